import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CardframeError } from '@cardframe/sdk';
import { asJson, type Files, filesIn } from './files.js';

// `npm pack` will not do: it runs `prepare`, which needs the sources, and it bundles only what lies inside the package.

interface Manifest {
  readonly name?: string;
  readonly version: string;
  readonly files?: readonly string[];
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly bundleDependencies?: readonly string[];
}

export interface Installation {
  readonly version: string;
  readonly files: Files;
}

const manifestOf = (folder: string) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Manifest;
const isPackage = (folder: string) => existsSync(join(folder, 'package.json'));

function ancestorsOf(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestorsOf(dirname(folder))];
}

function locate(name: string, from: string): string {
  const candidates = ancestorsOf(from).map((folder) => join(folder, 'node_modules', name));
  const found = candidates.find(isPackage);
  if (found) return realpathSync(found);
  throw new CardframeError('IO_FAILED', `This installation lacks the package ${name}. Install cardframe again.`);
}

/** Others' packages are as they were published. Ours may lie in a checkout, among their sources. */
function publishedFiles(folder: string): [string, Uint8Array][] {
  const { name = '', files = [''] } = manifestOf(folder);
  if (!/^(cardframe$|@cardframe\/)/.test(name)) return [...filesIn(folder)];
  const excluded = (path: string) => files.some((each) => `!${path}/`.startsWith(`${each}/`));
  const listed = ['package.json', 'README.md', 'LICENSE', ...files.filter((each) => !each.startsWith('!'))];
  return listed.flatMap((path) => [...filesIn(folder, path)]).filter(([path]) => !excluded(path));
}

interface Place {
  readonly folder: string;
  /** Its path in the tarball, as a prefix. */
  readonly path: string;
  readonly parent?: Place;
  readonly children: Map<string, Place>;
}

function visibleFrom(place: Place | undefined, name: string): Place | undefined {
  return place && (place.children.get(name) ?? visibleFrom(place.parent, name));
}

/** Lays out the packages and all that they need: each at the top, unless another version of it is in the way. */
function layOut(root: string, names: readonly string[]): Place[] {
  const top: Place = { folder: root, path: '', children: new Map() };
  const places = [top];
  for (const place of places) {
    for (const name of place === top ? names : Object.keys(manifestOf(place.folder).dependencies ?? {})) {
      const folder = locate(name, place.folder);
      const visible = visibleFrom(place, name);
      if (visible?.folder === folder) continue;
      const parent = visible ? place : top;
      const child: Place = { folder, path: `${parent.path}node_modules/${name}/`, parent, children: new Map() };
      parent.children.set(name, child);
      places.push(child);
    }
  }
  return places;
}

/** The running `cardframe` as a package that installs without a build, be it a checkout or itself installed. */
export function readInstallation(): Installation {
  const here = dirname(fileURLToPath(import.meta.url));
  const around = ancestorsOf(here).find((folder) => isPackage(folder) && manifestOf(folder).name === 'cardframe');
  const root = around ?? locate('cardframe', here);
  const manifest = manifestOf(root);
  const files: Files = new Map();
  for (const place of layOut(root, manifest.bundleDependencies ?? [])) {
    for (const [path, content] of publishedFiles(place.folder)) files.set(place.path + path, content);
  }
  // The one optional dependency is an addon that would have to be compiled.
  const dropped = ['scripts', 'workspaces', 'devDependencies', 'optionalDependencies'];
  const kept = Object.entries(manifest).filter(([key]) => !dropped.includes(key));
  return { version: manifest.version, files: files.set('package.json', asJson(Object.fromEntries(kept))) };
}
