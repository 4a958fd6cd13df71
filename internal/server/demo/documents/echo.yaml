openapi: 3.1.0
info:
  title: Echo API
  version: "1.0"
  description: |
    Answers every call with the request it received.

    Use it to see what reaches an API **behind the gateway**.

    ## Your first call

    1. Sign in, and choose the Free plan.
    2. Open *Say hello* in the reference below.
    3. Press **Send** under *Try it*.

    A call over the plan's limit gets `429`, with a `Retry-After` header.
tags:
  - {name: Greetings, description: The simplest call.}
  - {name: Notes, description: Calls with a parameter in the path and with a body. Nothing is stored.}
paths:
  /hello:
    get:
      operationId: sayHello
      summary: Say hello
      tags: [Greetings]
      parameters:
        - {name: name, in: query, description: Whom to greet., schema: {type: string, maxLength: 40}, example: world}
      responses:
        "200": {$ref: "#/components/responses/Echo"}
        "429": {description: The plan's limit has been reached.}
  /notes:
    post:
      operationId: addNote
      summary: Add a note
      description: The note comes back in the echo's `body`.
      tags: [Notes]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Note"}
            example: {text: Buy milk, colour: yellow}
      responses:
        "200": {$ref: "#/components/responses/Echo"}
  /notes/{id}:
    get:
      operationId: readNote
      summary: Read a note
      tags: [Notes]
      parameters:
        - {name: id, in: path, required: true, schema: {type: integer, minimum: 1}}
      responses:
        "200": {$ref: "#/components/responses/Echo"}
components:
  schemas:
    Note:
      type: object
      required: [text]
      properties:
        text: {type: string, maxLength: 280, description: What to remember.}
        colour: {type: string, enum: [yellow, blue, green], default: yellow}
        replies:
          type: array
          items: {$ref: "#/components/schemas/Note"}
  responses:
    Echo:
      description: The request, as the API received it.
      content:
        application/json:
          schema:
            type: object
            properties:
              method: {type: string, example: GET}
              path: {type: string, description: The path without the query., example: /hello}
              headers:
                type: object
                description: The headers, with those that the gateway adds.
                additionalProperties: {type: string}
              body: {type: string, example: ""}
