import { AddressBook, type CardPlugin, offer, Pin } from '@cardframe/core';
import { simAddressBook } from './address-book.js';
import { describeSimCommand } from './commands.js';
import { FileSystem } from './file-system.js';
import { simPin } from './pin.js';
import { findProfile, ifReadable } from './profile.js';
import { readIccid, SimInfo, simInfo } from './sim-info.js';

export function simPlugin(): CardPlugin {
  return {
    kind: 'card',
    name: 'sim',
    apiVersion: 1,
    async detect({ channel }) {
      const profile = await findProfile(channel);
      if (!profile) return undefined;
      return {
        types: ['sim', profile.generation, ...(profile.usim ? ['usim'] : [])],
        features: [
          ...(profile.hasAddressBook ? [offer(AddressBook, (session) => simAddressBook(session, profile))] : []),
          offer(Pin, (session) => simPin(session, profile)),
          offer(SimInfo, (session) => simInfo(session, profile)),
        ],
        identify: (own) => ifReadable(readIccid(new FileSystem(own, profile.generation))),
      };
    },
    describeCommand: describeSimCommand,
  };
}
