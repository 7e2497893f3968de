import { fastify } from 'fastify';

// The ceiling for RESTCONF: Fastify with no login, no schema and no storage, giving one fixed reply.
const reply = JSON.parse(process.argv[2]!) as object;
const server = fastify()
  .get('/*', (_request, response) => void response.send(reply))
  .put('/*', (_request, response) => void response.code(204).send());
process.stdout.write(`ready ${await server.listen({ host: '127.0.0.1', port: 0 })}\n`);
