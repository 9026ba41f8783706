import assert from 'node:assert/strict';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { AddressBook, CardframeError, createManager, loadPlugins, memoryReader } from '@cardframe/sdk';
import { scriptedCard } from '@cardframe/testing';
import { root } from '../../scripts/workspace.js';
import { cardframe, run, temporaryFolder } from '../../test/support/run.js';

const plugin = (name, more = '') =>
  `({ kind: 'card', name: ${name}, apiVersion: 1, detect: async () => ({ types: [${name}], features: [] }), ${more} })`;

/** A folder with these files. An object is written as JSON. */
function project(files) {
  const folder = temporaryFolder();
  for (const [path, content] of Object.entries({ 'package.json': {}, ...files })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}

const installed = (name, source, manifest = { type: 'module' }) => ({
  [`node_modules/${name}/package.json`]: { name, main: 'index.js', ...manifest },
  [`node_modules/${name}/index.js`]: source,
});

async function withCardOf(options, test) {
  const manager = createManager({ adapters: [memoryReader({ card: scriptedCard(() => '6D00') })], ...options });
  try {
    return await test(await manager.waitForCard());
  } finally {
    await manager.stop();
  }
}

const typesWith = (options) => withCardOf(options, (card) => card.types);

describe('loading plugins', () => {
  const MODULES = {
    'an ES module': [`export default ${plugin('"x"')}`],
    'an ES module with top-level await': [`export default await ${plugin('"x"')}`],
    'an ES module for import alone': [
      `export default async () => [${plugin('"x"')}]`,
      { type: 'module', exports: { import: './index.js' } },
    ],
    CommonJS: [`module.exports = ${plugin('"x"')}`, {}],
    'CommonJS for require alone': [`module.exports = () => ${plugin('"x"')}`, { exports: { require: './index.js' } }],
    'CommonJS from a compiler': [
      `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = () => ${plugin('"x"')}`,
      {},
    ],
  };
  for (const [kind, [source, manifest]] of Object.entries(MODULES)) {
    it(`takes ${kind} by name, short name and path`, async () => {
      const folder = project(installed('cardframe-plugin-x', source, manifest));
      const path = './node_modules/cardframe-plugin-x';
      for (const name of ['cardframe-plugin-x', 'x', path, `${path}/index.js`, join(folder, path)]) {
        assert.deepEqual(await typesWith({ project: folder, plugins: [name] }), ['x'], name);
      }
    });
  }

  const WITH_OPTIONS = installed('@acme/x', `export default ({ type = 'plain' }) => ${plugin('type')}`);

  it('loads nothing merely because it is installed', async () => {
    const files = {
      ...installed('cardframe-plugin-x', 'throw 1'),
      'package.json': { dependencies: { 'cardframe-plugin-x': '*' } },
    };
    assert.deepEqual(await typesWith({ project: project(files) }), []);
  });

  it('passes options from code', async () => {
    const plugins = [{ name: '@acme/x', options: { type: 'gold' } }];
    assert.deepEqual(await typesWith({ project: project(WITH_OPTIONS), plugins }), ['gold']);
  });

  for (const [plugins, types] of [
    [{ '@acme/x': { type: 'gold' } }, ['gold']],
    [[['@acme/x', { type: 'gold' }]], ['gold']],
    [[{ name: '@acme/x', options: { type: 'gold' } }], ['gold']],
    [['@acme/x'], ['plain']],
    [{ '@acme/x': true }, ['plain']],
    [{ '@acme/x': false }, []],
  ]) {
    it(`reads ${JSON.stringify(plugins)} from package.json`, async () => {
      const manifest = `\uFEFF${JSON.stringify({ cardframe: { plugins } })}\r\n`;
      assert.deepEqual(await typesWith({ project: project({ ...WITH_OPTIONS, 'package.json': manifest }) }), types);
    });
  }

  it('loads a plugin once that is named twice, with its options', async () => {
    const folder = project({
      ...WITH_OPTIONS,
      'package.json': { cardframe: { plugins: { '@acme/x': { type: 'gold' } } } },
    });
    assert.deepEqual(await typesWith({ project: folder, plugins: ['@acme/x', '@acme/x'] }), ['gold']);
  });

  it("finds the running program's package.json from any working folder, and no other", async () => {
    const main = (options) => `import { loadPlugins } from '${import.meta.resolve('@cardframe/sdk')}';
      console.log((await loadPlugins([], ${options})).plugins.map(({ name }) => name).join());`;
    const folder = project({
      ...WITH_OPTIONS,
      ...installed('runner', main('{}')),
      'package.json': { cardframe: { plugins: ['@acme/x'] } },
      'src/main.mjs': main('{}'),
      'src/without.mjs': main('{ project: false }'),
    });
    const cwd = project({ 'package.json': { cardframe: { plugins: ['./absent.js'] } } });
    const output = async (script) => (await run(process.execPath, [join(folder, script)], { cwd })).stdout;
    assert.equal(await output('src/main.mjs'), 'plain\n');
    assert.equal(await output('node_modules/runner/index.js'), 'plain\n');
    assert.equal(await output('src/without.mjs'), '\n');
  });

  const FAULTS = {
    'is not installed': [{}, /"acme" .* not found .* Install it with npm/],
    'fails on import': [installed('acme', 'import "absent"'), /"acme" .* 'absent' .* Install its dependencies/],
    'exports nothing': [installed('acme', 'export const x = 1'), /"acme" .* no default export\. Export/],
    'throws on import': [installed('acme', 'export default { a b }'), /"acme" .* Reinstall or update it/],
    'is not compiled': [
      { 'node_modules/acme/package.json': { exports: './a.tsx' }, 'node_modules/acme/a.tsx': '' },
      /"acme" .* Compile it/,
    ],
    'exports by name in CommonJS': [
      installed('acme', `exports.plugin = ${plugin('"x"')}`, {}),
      /"acme" .* has no kind .* Export the plugin/,
    ],
    'exports a class': [installed('acme', 'export default class {}'), /"acme" .* a class\. Export the plugin/],
    'exports an empty list': [installed('acme', 'export default []'), /"acme" .* has no kind .* Export the plugin/],
    'has a function that gives nothing': [installed('acme', 'export default () => {}'), /"acme" .* Return one/],
    'needs a newer API': [
      installed('acme', `export default ${plugin('"x"', 'apiVersion: 2')}`),
      /"acme" .* plugin API 2, .* Update cardframe/,
    ],
    'has the name of a bundled one': [
      installed('acme', `export default ${plugin('"sim"')}`),
      /"acme" .* "sim" is a duplicate: a bundled .* rename one/,
    ],
    'has the name of another': [
      installed('acme', `export default ${plugin('"plain"')}`),
      /"acme" .* "plain" is a duplicate: "@acme\/x" has it\. Load only one/,
    ],
  };
  for (const [fault, [files, message]] of Object.entries(FAULTS)) {
    it(`names the package and the remedy when a plugin ${fault}`, async () => {
      const options = { project: project({ ...WITH_OPTIONS, ...files }), plugins: ['@acme/x', 'acme'], adapters: [] };
      await assert.rejects(createManager(options).start(), { code: 'PLUGIN_INVALID', message });
      await assert.rejects(createManager(options).waitForCard(), { code: 'PLUGIN_INVALID', message });
    });
  }

  it('gives up on a function that never ends', async () => {
    const folder = project({ 'slow.mjs': 'export default () => new Promise(() => {})' });
    const manager = createManager({ project: folder, plugins: ['./slow.mjs'], adapters: [], pluginTimeoutMs: 20 });
    await assert.rejects(manager.start(), { code: 'PLUGIN_INVALID', message: /slow\.mjs.* did not end in 20 ms/ });
  });

  it('refuses two emulators with one name, but not one that is handed on', async () => {
    const source = (name, emulators) => `export default ${plugin(`"${name}"`)}; ${emulators}`;
    const own = 'export const emulators = [{ name: "x", load() {} }]';
    const folder = project({
      'a.mjs': source('a', own),
      'b.mjs': source('b', own),
      'c.mjs': source('c', 'export { emulators } from "./a.mjs"'),
    });
    await assert.rejects(loadPlugins(['./a.mjs', './b.mjs'], { project: folder }), {
      code: 'PLUGIN_INVALID',
      message: /b\.mjs.* emulator's name "x" is a duplicate: "\.\/a\.mjs" has it/,
    });
    assert.equal((await loadPlugins(['./a.mjs', './c.mjs'], { project: folder })).emulators.length, 1);
  });

  it('lets an emulator take the place of a bundled one', async () => {
    const card =
      '{ atr: Uint8Array.of(0x3b, 1, 7), process: () => Uint8Array.of(0x6d, 0), revision: 0, save: () => ({}) }';
    const folder = project({
      'own.mjs': `export default ${plugin('"own"')}; export const emulators = [{ name: 'sim', load: () => (${card}) }];`,
      'rack/slot/x.card.json': { formatVersion: 1, emulator: 'sim', card: {} },
    });
    const manager = createManager({ project: folder, plugins: ['./own.mjs'], mock: join(folder, 'rack') });
    await manager.start();
    const atrs = manager.cards.map(({ atr }) => [...atr]);
    await manager.stop();
    assert.deepEqual(atrs, [[0x3b, 1, 7]]);
  });

  it('names the place of a mistake in package.json', async () => {
    for (const cardframe of [['x'], { plugin: ['x'] }, { plugins: 'x' }, { plugins: [1] }]) {
      const loading = loadPlugins([], { project: project({ 'package.json': { cardframe } }) });
      await assert.rejects(loading, { code: 'PLUGIN_INVALID', message: /package\.json: .*"cardframe.*Write/ });
    }
  });

  it('refuses what should be a list', () => {
    for (const name of ['plugins', 'adapters', 'emulators']) {
      assert.throws(() => createManager({ [name]: {} }), { code: 'INVALID_ARGUMENT', message: new RegExp(name) });
    }
  });

  it('refuses two values with one name at once', () => {
    const twin = () => ({ kind: 'card', name: 'x', apiVersion: 1, detect() {} });
    assert.throws(() => createManager({ plugins: [twin(), twin()] }), { code: 'PLUGIN_INVALID', message: /"x"/ });
  });

  it('stops while a plugin is still loading', async () => {
    const folder = project({ 'slow.mjs': 'export default () => new Promise(() => {})' });
    const manager = createManager({ project: folder, plugins: ['./slow.mjs'], adapters: [memoryReader()] });
    await Promise.all([manager.start(), manager.stop()]);
    assert.deepEqual(manager.readers, []);
  });

  it('works with a plugin that brings its own copy of the core', async () => {
    const source = `import { AddressBook, CardframeError, offer } from '@cardframe/core';
      export { AddressBook };
      const list = (session) => ({ list: () => session.run(async () => { throw new CardframeError('BAD_DATA', 'Own.'); }) });
      export default { ...${plugin('"x"')}, detect: async () => ({ types: ['x'], features: [offer(AddressBook, list)] }) };`;
    const folder = project(installed('acme', source));
    const modules = join(folder, 'node_modules/acme/node_modules');
    for (const part of ['package.json', 'dist']) {
      cpSync(join(root, 'core', part), join(modules, '@cardframe/core', part), { recursive: true });
    }
    for (const name of ['tsyringe', 'reflect-metadata', 'eventemitter3']) {
      symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction');
    }
    assert.notEqual((await import(join(folder, 'node_modules/acme/index.js'))).AddressBook, AddressBook);
    await withCardOf({ project: folder, plugins: ['acme'] }, async (card) => {
      const error = await card.features
        .get(AddressBook)
        .list()
        .catch((failure) => failure);
      assert.deepEqual([error instanceof CardframeError, error.code], [true, 'BAD_DATA']);
    });
  });

  it('brings plugins and their emulators to the command, from --plugin and from package.json', async () => {
    const emulator = `{ name: 'x', load: () => ({ atr: Uint8Array.of(0x3b, 0), process: () => Uint8Array.of(0x6d, 0), revision: 0, save: () => ({}) }) }`;
    const cwd = project({
      ...WITH_OPTIONS,
      'package.json': { cardframe: { plugins: { '@acme/x': { type: 'gold' } } } },
      'local.cjs': `module.exports = ${plugin('"local"')}; module.exports.emulators = [${emulator}];`,
      'rack/slot/x.card.json': { formatVersion: 1, emulator: 'x', card: {} },
    });
    const { stdout, stderr } = await cardframe(['info', '--json', '--mock', 'rack', '--plugin', 'local.cjs'], { cwd });
    assert.equal(stderr, '');
    assert.deepEqual(JSON.parse(stdout).types, ['local', 'gold']);
  });
});
