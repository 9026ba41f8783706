import { concatBytes, encodeTlv, fromHex, uint16 } from '@cardframe/core';
import type { EmulatedPin } from './pin.js';
import type { SimAccess } from './state.js';
import { isApplication, type SimFile } from './tree.js';

export type Pins = Partial<Record<'pin1' | 'pin2', EmulatedPin>>;

export const KEY_REFERENCES = { pin1: 0x01, pin2: 0x81, admin: 0x0a } as const;
const GSM_LEVELS = { always: 0x0, pin1: 0x1, pin2: 0x2, admin: 0xa, never: 0xf };

export function accessTo({ state }: SimFile, operation: 'read' | 'update'): SimAccess {
  return state[operation] ?? 'pin1';
}

function sizeOf({ data, records = [] }: SimFile): number {
  return data?.length ?? records.reduce((sum, record) => sum + record.length, 0);
}

/** 3GPP TS 51.011 clause 9.2.1. */
export function gsmHeader(file: SimFile, { pin1, pin2 }: Pins): Uint8Array {
  const { children, records, state } = file;
  if (!children) {
    const access = [(GSM_LEVELS[accessTo(file, 'read')] << 4) | GSM_LEVELS[accessTo(file, 'update')], 0xf0, 0xaa];
    const structure = records ? (state.cyclic ? 3 : 1) : 0;
    return concatBytes([0, 0], uint16(sizeOf(file)), fromHex(file.id), [4, 0], access, [
      1,
      2,
      structure,
      records?.[0]?.length ?? 0,
    ]);
  }
  const directories = children.filter((child) => child.children).length;
  const codes = [pin1, pin2].flatMap((pin) =>
    pin ? [0x80 | pin.state.triesLeft, 0x80 | pin.state.pukTriesLeft] : [0, 0],
  );
  const characteristics = pin1?.state.enabled ? 0x11 : 0x91;
  const counts = [directories, children.length - directories, codes.filter(Boolean).length];
  return concatBytes(
    [0, 0, 0, 0],
    fromHex(file.id),
    [file.parent ? 2 : 1, 0, 0, 0, 0, 0, 9, characteristics],
    counts,
    [0],
    codes,
  );
}

/** ETSI TS 102 221 clause 9.2.5: an access mode, then its security condition. */
function accessRule(mode: number, access: SimAccess): Uint8Array {
  const condition =
    access === 'always' || access === 'never'
      ? encodeTlv(access === 'always' ? 0x90 : 0x97)
      : encodeTlv(0xa4, encodeTlv(0x83, [KEY_REFERENCES[access]]), encodeTlv(0x95, [0x08]));
  return concatBytes(encodeTlv(0x80, [mode]), condition);
}

function pinTemplate(pins: Pins): Uint8Array {
  const present = (['pin1', 'pin2'] as const).filter((name) => name === 'pin1' || pins[name]);
  const bits = present.reduce((sum, name, index) => sum | (pins[name]?.state.enabled ? 0x80 >> index : 0), 0);
  return encodeTlv(0xc6, encodeTlv(0x90, [bits]), ...present.map((name) => encodeTlv(0x83, [KEY_REFERENCES[name]])));
}

/** ETSI TS 102 221 clause 11.1.1.3. */
export function fcp(file: SimFile, pins: Pins): Uint8Array {
  const { children, records, state } = file;
  const name = encodeTlv(isApplication(file) ? 0x84 : 0x83, fromHex(file.id));
  const activated = encodeTlv(0x8a, [0x05]);
  if (children) {
    const characteristics = file.parent ? [] : encodeTlv(0xa5, encodeTlv(0x80, [0x71]));
    const rules = encodeTlv(0xab, accessRule(0x7f, 'never'));
    return encodeTlv(0x62, encodeTlv(0x82, [0x78, 0x21]), name, characteristics, activated, rules, pinTemplate(pins));
  }
  const descriptor = records
    ? [state.cyclic ? 0x46 : 0x42, 0x21, 0, records[0]?.length ?? 0, records.length]
    : [0x41, 0x21];
  return encodeTlv(
    0x62,
    encodeTlv(0x82, descriptor),
    name,
    activated,
    encodeTlv(0xab, accessRule(0x01, accessTo(file, 'read')), accessRule(0x02, accessTo(file, 'update'))),
    encodeTlv(0x80, uint16(sizeOf(file))),
    encodeTlv(0x88, state.sfi ? [state.sfi << 3] : []),
  );
}
