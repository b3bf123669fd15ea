// npm test, npm run test:interop. The first argument is the vitest project, and the rest go to vitest.
import { pathToFileURL } from "node:url";
import { ensureDependencies } from "./dependencies.mjs";
import { binOf, root } from "./project.mjs";
import { ensureRedisServer } from "./redis-server.mjs";

ensureDependencies();
ensureRedisServer();

const vitest = binOf("vitest", "vitest");
process.chdir(root);
process.argv.splice(1, 1, vitest, "run", "--project");
await import(pathToFileURL(vitest));
