import { AddressBook, AddressBookEditor, type CardPlugin, offer, Pin } from '@cardframe/core';
import { describeSimCommand } from './commands.js';
import { FileSystem } from './file-system.js';
import { Messages, simMessages } from './messages.js';
import { simPin } from './pin.js';
import { findProfile, readIccid } from './profile.js';
import { ifReadable } from './refusals.js';
import { SimInfo, simInfo } from './sim-info.js';

export function simPlugin(): CardPlugin {
  return {
    kind: 'card',
    name: 'sim',
    apiVersion: 1,
    async detect(context) {
      const profile = await findProfile(context);
      if (!profile) return undefined;
      // It is most of this package, and an application for other cards should not pay for it.
      const { simAddressBook, simEditor } = await import('./phonebook/features.js');
      const book = [
        offer(AddressBook, (session) => simAddressBook(session, profile)),
        offer(AddressBookEditor, (session) => simEditor(session, profile)),
      ];
      return {
        types: ['sim', profile.generation, ...(profile.usim ? ['usim'] : [])],
        features: [
          ...(profile.hasAddressBook ? book : []),
          offer(Messages, (session) => simMessages(session, profile)),
          offer(Pin, (session) => simPin(session, profile)),
          offer(SimInfo, (session) => simInfo(session, profile)),
        ],
        identify: async (own) =>
          (own === context.channel ? profile.iccid : undefined) ?? ifReadable(readIccid(new FileSystem(own, profile))),
      };
    },
    describeCommand: describeSimCommand,
  };
}
