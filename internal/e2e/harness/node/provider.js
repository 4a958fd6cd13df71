// Runs oidc-provider on a free loopback port, prints its address, and ends when its input closes.
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";
import { restAdapter } from "./provider_bridge.js";
import { clientStore } from "./provider_store.js";

const settings = JSON.parse(process.argv[2]);
const base = "/auth/realms/myrealm";
const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const address = `http://127.0.0.1:${server.address().port}${base}`;
// Behind a relay, the provider goes by the relay's name.
const issuer = settings.relay ? settings.relay + base : address;

const provider = new Provider(issuer, {
  clients: [{
    client_id: settings.syncClient,
    client_secret: settings.syncSecret,
    grant_types: ["client_credentials"],
    response_types: [],
    redirect_uris: [],
  }],
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  cookies: { keys: [randomBytes(32).toString("hex")] },
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  interactions: { url: (_, interaction) => `${base}/sign-in/${interaction.uid}` },
  features: {
    // Its own sign-in pages load a font from another host.
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true },
    revocation: { enabled: true },
    registration: { enabled: Boolean(settings.registers), initialAccessToken: settings.initialAccessToken || false, issueRegistrationAccessToken: !settings.noManagement },
    registrationManagement: { enabled: Boolean(settings.registers) && !settings.noManagement, rotateRegistrationAccessToken: true },
    // Tokens for the API are JWTs. The sync client's stay opaque, and the bridge looks them up.
    resourceIndicators: {
      defaultResource: (_, client) => (client.clientId === settings.syncClient ? undefined : settings.audience),
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ scope: "api", audience: settings.audience, accessTokenFormat: "jwt" }),
    },
  },
});

const signInPage = `<!doctype html><title>Sign in</title><link rel="icon" href="data:,">
<form method="post">
  <label>Username <input name="username"></label>
  <label>Password <input name="password" type="password"></label>
  <button>Sign in</button>
</form>`;

// Signing in also consents to what was asked for.
async function signIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const form = new URLSearchParams(await text(request));
  if (form.get("username") !== settings.username || form.get("password") !== settings.password) {
    return response.writeHead(200, { "Content-Type": "text/html" }).end(signInPage);
  }
  const grant = new provider.Grant({ accountId: settings.username, clientId: params.client_id });
  grant.addOIDCScope("openid");
  grant.addResourceScope(settings.audience, "api");
  await provider.interactionFinished(request, response, { login: { accountId: settings.username }, consent: { grantId: await grant.save() } });
}

const serveProvider = provider.callback();
const serveClient = restAdapter(provider, settings.syncClient);
const serveStore = clientStore(provider);
server.on("request", (request, response) => {
  if (!request.url.startsWith(`${base}/`)) return response.writeHead(404).end();
  // The provider works out where it is mounted from these two.
  request.originalUrl = request.url;
  request.url = request.url.slice(base.length);
  const serve = { "sign-in": signIn, clients: serveClient, store: serveStore }[request.url.split("/")[1]] ?? serveProvider;
  serve(request, response).catch((error) => {
    console.error(error);
    response.writeHead(500).end();
  });
});

process.stdin.on("end", () => process.exit()).resume();
console.log(`address ${address}`);
