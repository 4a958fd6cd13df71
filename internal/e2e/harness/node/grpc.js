// A gRPC server and client whose messages are plain text.
//   grpc.js serve                              prints its port
//   grpc.js ADDRESS HOST KEY METHOD TEXT...    prints what the library reported, as JSON
import grpc from '@grpc/grpc-js';

const method = (name, requestStream, responseStream) => ({
  path: `/test.Echo/${name}`, requestStream, responseStream,
  requestSerialize: Buffer.from, requestDeserialize: String, responseSerialize: Buffer.from, responseDeserialize: String,
});
const echo = {
  Unary: method('Unary', false, false), Fail: method('Fail', false, false), Hang: method('Hang', false, false),
  Split: method('Split', false, true), Join: method('Join', true, false), Chat: method('Chat', true, true),
};

function serve() {
  const server = new grpc.Server();
  server.addService(echo, {
    Unary(call, done) {
      const head = new grpc.Metadata(), trailer = new grpc.Metadata();
      head.set('note', call.metadata.get('note')[0]);
      trailer.set('blob-bin', call.metadata.get('blob-bin')[0]);
      call.sendMetadata(head);
      done(null, call.request.toUpperCase(), trailer);
    },
    Fail: (call, done) => done({ code: grpc.status.NOT_FOUND, details: call.request }),
    Hang() {},
    Split(call) {
      for (const letter of call.request) call.write(letter);
      call.end();
    },
    Join(call, done) {
      const parts = [];
      call.on('data', (part) => parts.push(part)).on('end', () => done(null, parts.join('+')));
    },
    Chat: (call) => call.on('data', (text) => call.write(text.toUpperCase())).on('end', () => call.end()),
  });
  server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (error, port) => {
    if (error) throw error;
    console.log(port);
  });
}

function send(address, host, key, name, ...texts) {
  const Client = grpc.makeGenericClientConstructor(echo, 'Echo');
  const client = new Client(address, grpc.credentials.createInsecure(), { 'grpc.default_authority': host, 'grpc.enable_http_proxy': 0 });
  const metadata = new grpc.Metadata(), seen = { messages: [], metadata: {} };
  if (key) metadata.set('user_key', key);
  metadata.set('note', 'as sent');
  metadata.set('blob-bin', Buffer.from([0, 255, 10]));
  const note = (received) => {
    for (const [field, value] of Object.entries(received.getMap())) seen.metadata[field] = value.toString('hex');
  };

  const { requestStream, responseStream } = echo[name];
  const call = client[name](
    ...(requestStream ? [] : [texts[0]]), metadata,
    ...(responseStream ? [] : [(error, text) => error || seen.messages.push(text)]),
  );
  call.on('metadata', note).on('error', () => {}).on('status', (status) => {
    note(status.metadata);
    Object.assign(seen, { code: status.code, details: status.details });
    client.close();
  });
  if (responseStream) call.on('data', (text) => seen.messages.push(text));
  if (requestStream && responseStream) {
    // Each message waits for the answer to the last, so a gateway that held either back would hang.
    const next = () => (texts.length ? call.write(texts.shift()) : call.end());
    call.on('data', next);
    next();
  } else if (requestStream) {
    for (const text of texts) call.write(text);
    call.end();
  }
  process.once('beforeExit', () => console.log(JSON.stringify(seen)));
}

if (process.argv[2] === 'serve') serve();
else send(...process.argv.slice(2));
