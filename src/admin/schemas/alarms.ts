/** Every alarm of the engine and of the adapters, as REST shows it. */

import { z } from "zod";
import { BSS_ALARMS } from "../../adapters/bss/alarms.js";
import { GGSN_ALARMS } from "../../adapters/ggsn/alarms.js";
import { HLR_ALARMS } from "../../adapters/hlr/alarms.js";
import { MSC_ALARMS } from "../../adapters/msc/alarms.js";
import { ENGINE_ALARMS } from "../../engine/alarm-table.js";
import type { Alarm } from "../../engine/api.js";

export const ALARMS = { ...ENGINE_ALARMS, ...MSC_ALARMS, ...HLR_ALARMS, ...BSS_ALARMS, ...GGSN_ALARMS } as const;
export type AlarmName = keyof typeof ALARMS;

export type ShownAlarm = Alarm & { readonly name: AlarmName };

export const alarmName: z.ZodType<AlarmName, AlarmName> = z
  .enum(Object.keys(ALARMS) as AlarmName[])
  .meta({ id: "AlarmName" });
