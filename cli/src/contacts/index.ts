import type { Command } from 'commander';
import type { Action } from '../card-kind.js';
import { listContacts } from './list.js';

export function addContactCommands(program: Command, action: Action): void {
  const group = program.command('contacts').description("work with a card's contacts");
  group.command('list').description('list the contacts').action(action(listContacts));
}
