// Does with Keycloak's own admin client what Gatehouse does in a client's life.
// Arguments: the server's root, the realm, the sync client's ID and secret, and as JSON the client to create and its changes.
import KeycloakAdmin from "@keycloak/keycloak-admin-client";

const [baseUrl, realmName, clientId, clientSecret, created, changes] = process.argv.slice(2);
const admin = new KeycloakAdmin({ baseUrl, realmName });
await admin.auth({ grantType: "client_credentials", clientId, clientSecret });

const client = JSON.parse(created);
const find = async () => (await admin.clients.find({ clientId: client.clientId }))[0];

await find();
await admin.clients.create(client);

const found = await find();
await admin.clients.update({ id: found.id }, { ...found, ...JSON.parse(changes) });

await admin.clients.del({ id: (await find()).id });
await admin.clients.find({ first: 0, max: 100 });
