// npm run api writes the reports in api/. With --check it only compares, and fails on any difference.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { rootPackage, workspaces } from './packages.js';
import { installAndBuild, root } from './workspace.js';

// It is published only because the two adapters need it.
const INTERNAL = '@cardframe/pcsc-common';

function typeReports(scratch) {
  const entries = workspaces
    .filter(({ manifest }) => manifest.name !== INTERNAL)
    .flatMap(({ folder, entries }) =>
      entries.map(({ specifier, file }) => ({
        folder,
        name: `${specifier.replace('@cardframe/', '').replace('/', '-')}.api.md`,
        types: join(folder, file.replace(/\.js$/, '.d.ts')),
      })),
    );
  const compilerOptions = { module: 'nodenext', target: 'es2023', strict: true, skipLibCheck: true, types: ['node'] };
  const silent = { default: { logLevel: 'none' } };
  const configOf = ({ folder, name, types }) =>
    ExtractorConfig.prepare({
      packageJsonFullPath: join(folder, 'package.json'),
      configObject: {
        projectFolder: root,
        mainEntryPointFilePath: types,
        newlineKind: 'lf',
        compiler: { overrideTsconfig: { compilerOptions, files: [types] } },
        apiReport: {
          ...{ enabled: true, includeForgottenExports: true, reportFileName: name },
          ...{ reportFolder: scratch, reportTempFolder: join(scratch, 'temporary') },
        },
        messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
      },
    });
  const additionalEntryPoints = entries.map(({ types }) => types);
  const compilerState = CompilerState.create(configOf(entries[0]), { additionalEntryPoints });
  const messageCallback = (message) => (message.handled = true);
  return entries.map((entry) => {
    Extractor.invoke(configOf(entry), { localBuild: true, compilerState, messageCallback });
    // Whether a name has a comment is no part of the API.
    const report = readFileSync(join(scratch, entry.name), 'utf8');
    return [entry.name, report.replace(/^ *\/\/ (@public.*|\(undocumented\)|\(No @packageDoc.*)\n/gm, '')];
  });
}

function usageOf(command, path = []) {
  const words = [...path, command.name()];
  const written = (argument) =>
    (argument.required ? '<%>' : '[%]').replace('%', argument.name() + (argument.variadic ? '...' : ''));
  const choices = ({ argChoices }) => (argChoices ? ` (${argChoices.join('|')})` : '');
  return [
    [...words, ...command.registeredArguments.map((argument) => written(argument) + choices(argument))].join(' '),
    ...command.options.map((option) => `  ${option.flags}${choices(option)}${option.mandatory ? ' required' : ''}`),
    ...command.commands.flatMap((each) => usageOf(each, words)),
  ];
}

async function entryReport() {
  const lines = ({ specifier, file }) => `${specifier}: ${readFileSync(join(root, file), 'utf8').trim()}`;
  const { createProgram } = await import('../cli/dist/program.js');
  return [...rootPackage.entries.map(lines), '', ...usageOf(createProgram(false)), ''].join('\n');
}

installAndBuild();
const scratch = mkdtempSync(join(tmpdir(), 'cardframe-api-'));
const reports = new Map([...typeReports(scratch), ['cardframe.txt', await entryReport()]]);
rmSync(scratch, { recursive: true });

const folder = join(root, 'api');
if (process.argv.includes('--check')) {
  const stored = new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
  const changed = [...new Set([...stored.keys(), ...reports.keys()])].filter(
    (name) => stored.get(name) !== reports.get(name),
  );
  if (changed.length > 0) {
    console.error(`The public API differs from ${changed.map((name) => `api/${name}`).join(', ')}.`);
    console.error('Run "npm run api" and read the difference: a release may add to the API, but take nothing from it.');
    process.exit(1);
  }
} else {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [name, text] of reports) writeFileSync(join(folder, name), text);
}
