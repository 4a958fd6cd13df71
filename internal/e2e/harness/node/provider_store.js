// What the provider's own admin sees and does: /store lists the registered clients, and /store/<client id> changes or deletes one.
import { json } from "node:stream/consumers";

export function clientStore(provider) {
  const clients = provider.Client.adapter;
  const registered = [];
  provider.on("registration_create.success", (_, client) => registered.push(client.clientId));

  return async (request, response) => {
    const id = decodeURIComponent(request.url.slice("/store/".length));
    if (request.method === "PATCH") await clients.upsert(id, { ...(await clients.find(id)), ...(await json(request)) });
    if (request.method === "DELETE") await clients.destroy(id);
    const all = await Promise.all(registered.map((each) => clients.find(each)));
    response.writeHead(200, { "Content-Type": "application/json" }).end(JSON.stringify(all.filter(Boolean)));
  };
}
