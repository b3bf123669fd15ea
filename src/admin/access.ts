/** Who may call: the holder of the token or, without one, programs on this host but no foreign web page. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import type { FastifyRequest } from "fastify";
import { Problem } from "./problem.js";

const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;

type Check = (headers: IncomingHttpHeaders) => Problem | undefined;

/** Digests have one length, so the comparison does not give away that of the token either. */
function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

function bearerCheck(token: string): Check {
  const expected = digest(token);
  return ({ authorization = "" }) => {
    const given = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (given === undefined) return new Problem("unauthorized", "send the header Authorization: Bearer <admin.token>");
    return timingSafeEqual(digest(given), expected) ? undefined : new Problem("unauthorized", "the token is wrong");
  };
}

/** A browser on this host reaches loopback for any page: by a cross-site request, or a name rebound to 127.0.0.1. */
const sameSiteCheck: Check = ({ host, origin, "sec-fetch-site": site, "sec-fetch-dest": destination }) => {
  if (host !== undefined && !LOOPBACK_HOST.test(host)) {
    return new Problem("cross-site", "without admin.token, Host must be localhost or a loopback address");
  }
  const followedLink = destination === "document";
  const embedded = (site === "cross-site" || site === "same-site") && !followedLink;
  if (embedded || (origin !== undefined && origin !== `http://${host}`)) {
    return new Problem("cross-site", "without admin.token, a page of another origin may not call this node");
  }
  return undefined;
};

export function accessCheck(token: string | undefined): (request: FastifyRequest) => Problem | undefined {
  const check = token === undefined ? sameSiteCheck : bearerCheck(token);
  return (request) => {
    // In this order, since fastify builds `routeOptions` anew at each reading.
    const problem = check(request.headers);
    return problem && request.routeOptions.config.needs !== "nothing" ? problem : undefined;
  };
}
