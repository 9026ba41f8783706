import { type Command, Option } from 'commander';
import { type Action, collect } from '../card-kind.js';
import { addContact, CLEARABLE, removeContacts, updateContact } from './edit.js';
import { exportFile, importFile, syncFile } from './files.js';
import { listContacts } from './list.js';

const withDryRun = (command: Command) => command.option('--dry-run', 'show the plan, and write nothing');

const withFields = (command: Command) =>
  withDryRun(command)
    .option('--name <text>', 'the name')
    .option('--phone <number>', 'a number, or LABEL=NUMBER; repeatable', collect)
    .option('--email <address>', 'an e-mail address; repeatable', collect)
    .option('--second-name <text>', 'a second name')
    .option('--group <name>', 'a group; repeatable', collect);

const withFile = (command: Command) =>
  withDryRun(command)
    .argument('<file>', 'vCard or CSV')
    .option('--strict', 'refuse, rather than shorten, split or leave out')
    .option('--encoding <name>', 'the character set of a file that is not Unicode, such as windows-1251');

export function addContactCommands(program: Command, action: Action): void {
  const group = program.command('contacts').description("work with a card's contacts");
  group.command('list').description('list the contacts').action(action(listContacts));
  withFields(group.command('add'))
    .description('add a contact')
    .argument('[name]', 'the same as --name')
    .argument('[number...]', 'the same as --phone')
    .action(action(addContact));
  withFields(group.command('update'))
    .description('change the given fields of a contact; a list takes the place of the whole list')
    .argument('<id>', 'as "contacts list" shows it')
    .option('--clear <field>', `empty a field: ${[...CLEARABLE.keys()].join(', ')}; repeatable`, collect)
    .action(action(updateContact));
  withDryRun(group.command('remove'))
    .description('remove contacts')
    .argument('<id...>', 'as "contacts list" shows them')
    .action(action(removeContacts));
  withFile(group.command('import'))
    .description('add the contacts of a file that the card lacks')
    .action(action(importFile));
  group
    .command('export')
    .description('write the contacts to a file')
    .argument('<file>', 'its name ends in .vcf or .csv')
    .addOption(new Option('--format <name>', 'for a file with another name').choices(['vcard', 'csv']))
    .action(action(exportFile));
  withFile(group.command('sync'))
    .description('make the card match a file')
    .option('-y, --yes', 'delete without asking')
    .action(action(syncFile));
}
