openapi: 3.0.3
info:
  title: Reports API
  version: "1.0"
  description: |
    It has no reports: each call is answered with the request it received.

    *Try it* gets a token from the built-in issuer for you.
paths:
  /reports/{day}:
    get:
      operationId: readReport
      summary: Read a day's report
      parameters:
        - {name: day, in: path, required: true, schema: {type: string, format: date}}
      responses:
        "200": {$ref: "#/components/responses/Echo"}
components:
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
