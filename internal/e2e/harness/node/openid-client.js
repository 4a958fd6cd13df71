// Gets a token as a program would: node openid-client.js ISSUER CLIENT_ID SECRET basic|post oidc|oauth2
import * as client from "openid-client";

const [issuer, id, secret, method, algorithm] = process.argv.slice(2);
const authentication = method === "basic" ? client.ClientSecretBasic(secret) : client.ClientSecretPost(secret);
try {
  const config = await client.discovery(new URL(issuer), id, undefined, authentication, { algorithm, execute: [client.allowInsecureRequests] });
  console.log((await client.clientCredentialsGrant(config, { scope: "read" })).access_token);
} catch (failure) {
  console.log(failure.error ?? failure.message);
}
