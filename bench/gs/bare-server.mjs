// node bare-server.mjs PORT ROUTES: fastify with its defaults, and for each route a handler that does nothing.
import { fastify } from "fastify";

const [port, routes] = process.argv.slice(2);
const app = fastify();
for (const { name, status, answer } of JSON.parse(routes)) {
  app.post(`/v1/associations/:imsi/${name}`, (_request, reply) => void reply.code(status).send(answer));
}
await app.listen({ host: "127.0.0.1", port: Number(port) });
console.log("listening");
