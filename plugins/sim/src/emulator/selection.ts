import { type Command, toHex } from '@cardframe/core';
import { Refusal } from './outcomes.js';
import { isApplication, type SimFile } from './tree.js';

const CURRENT_APPLICATION = '7FFF';

const childOf = (directory: SimFile | undefined, id: string) => directory?.children?.find((child) => child.id === id);

/** What is selected on one logical channel. */
export class Selection {
  directory: SimFile;
  file?: SimFile;
  application?: SimFile;
  /** The record pointer, counted from 1. */
  record?: number;
  /** What GET RESPONSE would fetch. */
  pending?: Uint8Array;

  constructor(private readonly root: SimFile) {
    this.directory = root;
  }

  /** A 2G SIM selects by file identifier alone; a UICC also by child, parent, AID and path. */
  select({ p1, p2, data = new Uint8Array() }: Command, gsm: boolean): SimFile {
    if (gsm ? p1 !== 0 || p2 !== 0 : p2 !== 0x04 && p2 !== 0x0c) throw new Refusal('wrongParameters');
    const target = this.#find(p1, toHex(data), gsm);
    if (!target) throw new Refusal('fileNotFound');
    this.#enter(target);
    return target;
  }

  /** The current file, or the one that a short file identifier names, which then becomes current. */
  fileFor(sfi: number): SimFile {
    const file = sfi === 0 ? this.file : this.directory.children?.find(({ state }) => state.sfi === sfi);
    if (!file) throw new Refusal(sfi === 0 ? 'noFileSelected' : 'fileNotFound');
    if (file !== this.file) this.#enter(file);
    return file;
  }

  #enter(target: SimFile): void {
    this.directory = target.children ? target : (target.parent ?? this.root);
    this.file = target.children ? undefined : target;
    this.record = undefined;
    if (isApplication(target)) this.application = target;
  }

  #find(p1: number, name: string, gsm: boolean): SimFile | undefined {
    if (p1 === 0x04) return this.root.children?.find((child) => isApplication(child) && child.id.startsWith(name));
    if (p1 === 0x03) return this.directory.parent;
    if (p1 === 0x00 && name === '' && !gsm) return this.root;
    if (![0x00, 0x01, 0x08, 0x09].includes(p1)) throw new Refusal('wrongParameters');
    if (name === '' || name.length % 4 !== 0 || (p1 < 0x08 && name.length > 4)) throw new Refusal([0x6702, 0x6a87]);
    if (p1 === 0x00) return this.#near(name);
    if (p1 === 0x01) return this.directory.children?.find((child) => child.children && child.id === name);
    return (name.match(/.{4}/g) ?? []).reduce<SimFile | undefined>(
      (directory, id, index) => (index === 0 && id === CURRENT_APPLICATION ? this.application : childOf(directory, id)),
      p1 === 0x08 ? this.root : this.directory,
    );
  }

  /** 3GPP TS 51.011 clause 6.5: the MF, a child, the parent, or a directory beside or equal to the current one. */
  #near(id: string): SimFile | undefined {
    if (id === CURRENT_APPLICATION) return this.application;
    const { parent, children = [] } = this.directory;
    const beside = parent?.children?.filter((file) => file.children) ?? [];
    return [this.root, ...children, parent, ...beside].find((file) => file?.id === id);
  }
}
