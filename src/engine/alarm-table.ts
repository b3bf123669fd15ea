/** The alarms of every node, whatever its adapters. */
import { MACHINE_ALARMS } from "../machines/alarms.js";
import { condition, report } from "../machines/declaration.js";

const MANAGED = "Subsystem management finds it back in service";

export const ENGINE_ALARMS = {
  "link-down": condition(
    "major-or-critical",
    "link",
    "No association of the link is active, or it is blocked. The detail has the latest cause",
    "One becomes active, and on a link that keeps falling stays so for 2 s",
  ),
  "peer-unreachable": condition(
    "major-or-critical",
    "peer",
    "No route leads to it, or it is prohibited",
    "It has a route and is allowed",
  ),
  "remote-sccp-unavailable": condition(
    "major",
    "peer",
    "A DUPU, or an SSP for SSN 1, says that its SCCP is unavailable",
    MANAGED,
  ),
  "subsystem-prohibited": condition("major", "peer", "An SSP says that its subsystem is out of service", MANAGED),
  "peer-congested": condition(
    "minor",
    "peer",
    "SCON or SSC says that a way to it is congested. Traffic takes another, or the less important is held back",
    "No way to it is congested",
  ),
  "store-unavailable": condition(
    "critical",
    "`store`",
    "The store cannot be used. Messages about subscribers are dropped",
    "It is back, and the node's state has been read",
  ),
  "store-degraded": condition(
    "critical",
    "`store`",
    "Some shards of a Cluster cannot be used. Messages about their subscribers are dropped",
    "Every shard is back",
  ),
  "store-full": condition("critical", "`store`", "The store takes no new subscribers", "It has room again"),
  "store-filling": condition("minor", "`store`", "It uses 80% of its room", "It uses less, or is full"),
  "store-evicting": condition(
    "major",
    "`store`",
    "Redis has a memory limit and a policy that can evict our keys. An eviction resets the peers",
    "The policy is `noeviction`",
  ),
  "store-replica-lost": condition(
    "major",
    "`store`",
    "Commits no longer wait for a replica, because it is dead or lags, or because Redis refuses WAIT",
    "It has caught up, or has been gone for an hour. An instance that starts later does not miss it",
  ),
  "store-key-wrong": condition(
    "major",
    "`store`",
    "A key of ours holds a value of another type. What needs that key is refused",
    "No such key has been met for a minute",
  ),
  "clock-skew": condition(
    "minor",
    "`store`",
    "This host's clock and that of a Redis server differ by more than a second",
    "They agree",
  ),
  "store-data-lost": report("critical", "`store`", "The store lost its data, so the failure procedure was started"),
  overload: report(
    "critical",
    "peer",
    "Too many inputs wait. Messages are dropped, and location updates rejected with cause 22",
  ),
  "rate-limited": report("major", "peer", "Updates or pagings, to it or from it, are refused past a rate limit"),
  "tmsi-exhausted": report(
    "major",
    "`nri`",
    "No free TMSI or P-TMSI was found, because nearly all that carry this node's NRI values are held",
  ),
  "log-dropping": condition(
    "minor",
    "`log`",
    "The log's output fails or is not read, so lines are dropped",
    "It has taken every line that waited",
  ),
  "internal-error": report("major", "`engine` or `gb`", "A fault in gslink"),
  "unknown-peer": report("warning", "address", "A message came from no configured peer, or named another node"),
  "message-returned": report("minor", "peer", "SCCP returned a message of ours"),
  "message-not-sent": report("minor", "peer", "No route took a message, or congestion held it back"),
  ...MACHINE_ALARMS,
} as const;

export type EngineAlarms = typeof ENGINE_ALARMS;
