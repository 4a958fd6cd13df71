openapi: 3.0.3
info:
  title: Library
  version: "2.4"
  description: |
    Books, and who has borrowed them.

    # Loans

    A loan lasts **three weeks**. <script>alert(1)</script>
servers:
  - url: https://library.internal/v2
security:
  - key: []
tags:
  - {name: Books, description: The catalogue.}
paths:
  /books/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: integer}, example: 7}
    get:
      operationId: readBook
      summary: Read a book
      tags: [Books]
      responses:
        "200":
          description: The book.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Book"}
  /books/newest:
    get:
      operationId: newestBook
      security: []
      tags: [Books]
      responses:
        "200": {description: The newest.}
  /books:
    post:
      operationId: addBook
      summary: Add a <b>book</b>
      tags: [Books]
      parameters:
        - {name: X-Library-Key, in: header, schema: {type: string}}
        - {name: X-Shelf, in: header, schema: {type: string}}
        - {name: notify, in: query, required: true, schema: {type: boolean}}
      requestBody:
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Book"}
      responses:
        "201": {description: Added.}
  /covers/{name}.png:
    put:
      summary: Replace a cover
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      requestBody:
        content:
          multipart/form-data:
            schema: {type: object, properties: {caption: {type: string, example: Front}}}
      responses:
        "204": {description: Replaced.}
components:
  securitySchemes:
    key: {type: apiKey, in: header, name: X-Library-Key}
  schemas:
    Book:
      type: object
      required: [title]
      properties:
        id: {type: integer, readOnly: true}
        title: {type: string, maxLength: 200, example: Tides}
        sequel: {$ref: "#/components/schemas/Book"}
