openapi: 3.0.3
info:
  title: Maps API
  version: "1.0"
  description: |
    It has no maps: each call is answered with the request it received.

    An application has one ID and several keys, so a key can be replaced while the other goes on working.
paths:
  /places:
    get:
      operationId: findPlaces
      summary: Find places
      parameters:
        - {name: near, in: query, required: true, description: Latitude and longitude., schema: {type: string}, example: "51.48,0.00"}
        - {name: radius, in: query, description: In metres., schema: {type: integer, maximum: 5000, default: 500}}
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
