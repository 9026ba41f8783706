import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { needs, succeeds as runs } from '../../test/support/needs.js';
import { BIN, cardframe, start, temporaryFolder, until } from '../../test/support/run.js';
import { ADA, fails, rackOf, succeeds } from './racks.js';

function fileOf(text, name = 'contacts.csv') {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, text);
  return path;
}

async function cardWith(options) {
  const rack = await rackOf({ r: options });
  const args = (...words) => ['--mock', rack, 'contacts', ...words];
  const stored = () => readFileSync(join(rack, 'r', 'sim.card.json'), 'utf8');
  const list = async () => (await succeeds(args('list'))).map(({ name, phones }) => `${name}=${phones[0]?.number}`);
  return { rack, args, stored, list };
}

describe('cardframe contacts', () => {
  it('adds, updates and removes', async () => {
    const { args, list } = await cardWith({ phonebook: true });
    const added = await succeeds(
      args('add', 'Ann', '+1 (555) 555-0100', '--phone', 'Boat=2', '--email', 'a@b.example'),
    );
    const { id } = added.changes[0].after;
    const updated = await succeeds(args('update', id, '--name', 'Anne', '--clear', 'email'));
    const phones = [{ number: '+15555550100' }, { number: '2', label: 'Boat' }];
    assert.deepEqual(updated.changes[0].after, { id, name: 'Anne', phones, emails: [] });
    await fails(args('remove', id, 'nobody'), 1, 'CONTACT_NOT_FOUND');
    assert.equal((await succeeds(args('remove', id))).removed, 1);
    assert.deepEqual(await list(), []);
  });

  it('refuses wrong usage, a bad file and what does not fit, and leaves the card alone', async () => {
    const { args, stored } = await cardWith({ contacts: [ADA] });
    const before = stored();
    const long = fileOf('Name,Phone\nAlexandra Hamilton-Smythe,1');
    await Promise.all([
      fails(args('add', 'Ann', 'five'), 2, 'INVALID_ARGUMENT'),
      fails(args('update', '1'), 2, 'INVALID_ARGUMENT'),
      fails(args('export', fileOf('', 'contacts.txt')), 2, 'INVALID_ARGUMENT'),
      fails(args('add', 'Alexandra Hamilton-Smythe', '1'), 1, 'DOES_NOT_FIT'),
      fails(args('import', long, '--strict'), 1, 'DOES_NOT_FIT'),
      fails(args('import', `${long}.missing`), 1, 'IO_FAILED'),
      fails(args('sync', fileOf(''), '--yes'), 1, 'FILE_INVALID'),
    ]);
    assert.equal(stored(), before);
  });

  it('shows the plan of an import, imports once, and exports', async () => {
    const { args, stored } = await cardWith({ generation: 'gsm' });
    const before = stored();
    const file = fileOf('Name,Phone,Phone 2\nAlexandra Hamilton-Smythe,0555123,+15555550100\nCy,4.41E+11');
    const { stdout } = await cardframe(args('import', file, '--dry-run'));
    for (const line of [
      /^add .*0555123$/m,
      /\(row 2\): the name is shortened/,
      /\(row 3\).*4\.41E\+11/,
      /^Dry run.* 2 added/m,
    ])
      assert.match(stdout, line);
    assert.equal(stored(), before);
    assert.equal((await succeeds(args('import', file))).added, 2);
    assert.match((await cardframe(args('import', file))).stdout, /^Nothing to change, 1 on the card already\.$/m);
    const target = fileOf('old', 'book.vcf');
    assert.deepEqual(await succeeds(args('export', target)), { file: target, exported: 2, damaged: [] });
    assert.match(readFileSync(target, 'utf8'), /^TEL:0555123\r$/m);
  });

  it('leaves an existing file as it was when the card cannot be read', async () => {
    const { args } = await cardWith({ pin: '4321' });
    const target = fileOf('old');
    await fails(args('export', target), 1, 'PIN_REQUIRED', { env: { CARDFRAME_PIN: '' } });
    assert.equal(readFileSync(target, 'utf8'), 'old');
  });

  it('syncs, and deletes only after a yes', async () => {
    const { args, stored, list } = await cardWith({ contacts: [ADA] });
    const [before, file] = [stored(), fileOf('Name,Phone\nBob,2')];
    const [declined, silent] = await Promise.all([
      cardframe(args('sync', file), { input: 'no\n' }),
      cardframe(args('sync', file), { input: null }),
      fails(args('sync', file), 1, 'DECLINED', { input: 'yes\n' }),
    ]);
    assert.deepEqual([declined.status, silent.status, stored()], [1, 1, before]);
    assert.match(declined.stdout, /^remove .*Ada/m);
    assert.equal((await cardframe(args('sync', file), { input: 'yes\n' })).status, 0);
    assert.deepEqual(await list(), ['Bob=2']);
    assert.equal((await succeeds(args('sync', fileOf('Name,Phone'), '--yes'))).removed, 1);
  });

  describe('on a terminal', () => {
    needs(runs("util-linux's script (Debian package bsdutils)", 'script', '-qec', 'true', '/dev/null'));

    it('shows the plan before it asks', async () => {
      const { rack, list } = await cardWith({ contacts: [ADA] });
      const env = { NODE: process.execPath, BIN, RACK: rack, FILE: fileOf('Name,Phone\nBob,2'), SHELL: '/bin/sh' };
      const line = 'exec "$NODE" "$BIN" contacts sync "$FILE" --mock "$RACK"';
      const terminal = start('script', ['-qec', line, '/dev/null'], { env, input: null });
      await until(() => /remove .*Ada[^]*\[y\/N]/.test(terminal.stdout));
      terminal.child.stdin.write('y\r');
      assert.equal((await terminal.ended).status, 0);
      assert.deepEqual(await list(), ['Bob=2']);
    });
  });
});
