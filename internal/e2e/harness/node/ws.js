// A WebSocket echo server, and a client that talks to it.
//   ws.js serve                      prints its port
//   ws.js ADDRESS HOST KEY CLOSER    prints what the library reported, as JSON; CLOSER is client or server
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { WebSocket, WebSocketServer } from 'ws';

function serve() {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, perMessageDeflate: true, handleProtocols: (offered) => [...offered].at(-1) });
  server.on('listening', () => console.log(server.address().port));
  server.on('connection', (socket) => socket.on('message', (data, binary) => {
    if (!binary && String(data) === 'close') socket.close(4001, 'by the server');
    else socket.send(data, { binary });
  }));
}

async function talk(address, host, key, closer) {
  const socket = new WebSocket(`ws://${address}/chat`, ['chat.v1', 'chat.v2'], { headers: { host, user_key: key } });
  const [request, refusal] = await Promise.race([once(socket, 'open'), once(socket, 'unexpected-response')]);
  if (refusal) {
    const body = await text(refusal);
    request.socket.destroy(); // the library leaves a refused connection to its user
    return { status: refusal.statusCode, body, requestID: refusal.headers['x-request-id'] };
  }

  const answer = (event, act) => {
    act();
    return once(socket, event);
  };
  const bytes = randomBytes(1 << 20);
  const [greeting] = await answer('message', () => socket.send('grüezi'));
  const [echoed, binary] = await answer('message', () => socket.send(bytes));
  const [pong] = await answer('pong', () => socket.ping('there?'));
  const [code, reason] = await answer('close', () => (closer === 'server' ? socket.send('close') : socket.close(4000, 'by the client')));
  return {
    protocol: socket.protocol, extensions: socket.extensions, text: String(greeting), binaryIntact: binary && bytes.equals(echoed),
    pong: String(pong), code, reason: String(reason),
  };
}

if (process.argv[2] === 'serve') serve();
else console.log(JSON.stringify(await talk(...process.argv.slice(2))));
