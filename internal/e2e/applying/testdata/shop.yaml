apiVersion: capabilities.3scale.net/v1beta1
kind: Backend
metadata: {name: books}
spec:
  name: Books
  systemName: books
  privateBaseURL: UPSTREAM/books
  methods:
    search: {friendlyName: Search}
  mappingRules:
    - {httpMethod: GET, pattern: /search, metricMethodRef: search, increment: 1}
---
apiVersion: capabilities.3scale.net/v1beta1
kind: Product
metadata: {name: shop}
spec:
  name: Shop
  systemName: shop
  deployment:
    apicastHosted:
      authentication:
        userkey:
          authUserKey: key
          credentials: query
          security: {secretToken: "${SHOP_SECRET}"}
  backendUsages:
    books: {path: /b}
  policies:
    - name: headers
      version: builtin
      enabled: true
      configuration:
        request: [{op: set, header: X-Api-Token, value_type: plain, value: "${UPSTREAM_TOKEN}"}]
    - {name: apicast, version: builtin, enabled: true, configuration: {}}
  applicationPlans:
    gold:
      name: Gold
      published: true
      costMonth: "9.50"
      limits:
        - {period: eternity, value: 2, metricMethodRef: {systemName: search, backend: books}}
    spare: {name: Spare}
