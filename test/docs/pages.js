import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/workspace.js';
import { start, temporaryFolder, until } from '../support/run.js';

export const PAGES = [
  'README.md',
  ...readdirSync(join(root, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

export const textOf = (page) => readFileSync(join(root, page), 'utf8');

/** The TypeScript examples of a page, each with the line of its opening fence. */
export function examplesOf(page) {
  const text = textOf(page);
  return [...text.matchAll(/^( *)```(?:ts|typescript)\n([^]*?)^\1```$/gm)].map(({ 2: code, index }) => ({
    code,
    line: text.slice(0, index).split('\n').length,
  }));
}

/** An application's folder in which `cardframe` is this checkout. */
export function application() {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules', 'cardframe'), 'junction');
  return folder;
}

export const README_CONTACTS = [
  { name: 'René', number: '+15555550100' },
  { name: 'Такси', number: '*100#' },
];
export const README_OUTPUT = /contact \[ 'sim', '(gsm|uicc)'.*\nRené \+15555550100\nТакси \*100#\n$/;

/** Runs the README's example as it stands, and sends Ctrl-C once it has printed the last contact. */
export async function runReadmeExample(...args) {
  const file = join(application(), 'contacts.mjs');
  writeFileSync(file, examplesOf('README.md')[0].code);
  const example = start(process.execPath, [file, ...args]);
  try {
    await until(() => example.stdout.includes('*100#\n') || example.stderr);
  } finally {
    example.child.kill('SIGINT');
  }
  return example.ended;
}
