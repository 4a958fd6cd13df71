// 3scale's REST adapter on top of oidc-provider: /clients/<client id> below the issuer.
import { json } from "node:stream/consumers";

const responseTypes = { authorization_code: "code", implicit: "id_token" };

export function restAdapter(provider, syncClient) {
  const clients = provider.Client.adapter;

  async function put(id, request) {
    const sent = await json(request);
    const client = { ...sent, client_id: id, response_types: sent.grant_types.flatMap((grant) => responseTypes[grant] ?? []) };
    try {
      await provider.Client.validate(client);
    } catch (refusal) {
      return [400, { error: refusal.error, error_description: refusal.error_description }];
    }
    const existed = await clients.find(id);
    await clients.upsert(id, client);
    return [existed ? 200 : 201, client];
  }

  async function answer(request) {
    const token = await provider.ClientCredentials.find(request.headers.authorization?.replace(/^Bearer /, ""));
    if (token?.clientId !== syncClient) return [401, { error: "invalid_token" }];
    const id = decodeURIComponent(request.url.slice("/clients/".length));
    const client = await clients.find(id);
    switch (request.method) {
      case "GET":
        return client ? [200, client] : [404, { error: "not_found" }];
      case "PUT":
        return put(id, request);
      case "DELETE":
        await clients.destroy(id);
        return client ? [200, {}] : [204];
      default:
        return [405, { error: "method_not_allowed" }];
    }
  }

  return async (request, response) => {
    const [status, body] = await answer(request);
    response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
  };
}
