import { type Command, type CommandDescription, equalBytes, Ins } from '@cardframe/core';
import { AID, PivIns, tagList } from './application.js';
import { keyReference, OBJECTS, SLOTS } from './objects.js';

/** The core keeps PINs, GENERAL AUTHENTICATE and PUT DATA secret by itself. */
export function describePivCommand({ ins, p2, data = new Uint8Array() }: Command): CommandDescription | undefined {
  switch (ins) {
    case Ins.SELECT:
      return equalBytes(data.subarray(0, AID.length), AID) ? { name: 'SELECT PIV', response: 'public' } : undefined;
    case PivIns.GET_DATA: {
      const object = OBJECTS.find((each) => equalBytes(tagList(each), data));
      // Behind the PIN are the biometrics, and the printed information, where some tools keep the management key.
      const response = object && object.access !== 'pin' ? 'personal' : 'secret';
      return { name: object && `GET DATA (${object.label})`, response };
    }
    case PivIns.GENERAL_AUTHENTICATE:
      return SLOTS.some((slot) => keyReference(slot) === p2) ? { readOnly: true } : undefined;
    case PivIns.GENERATE_KEY:
      return { data: 'public' };
    default:
      return undefined;
  }
}
