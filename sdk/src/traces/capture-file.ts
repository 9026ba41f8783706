import { concatBytes, fromHex, parseCommand, readUint, type TraceEntry, uint16 } from '@cardframe/core';
import { startFile } from './new-file.js';

const LINKTYPE_IPV4 = 228;
const GSMTAP_PORT = 4729;
/** Version 2, a header of four words, type SIM. The radio fields and the subtype, APDU, are zero. */
const GSMTAP_HEADER = concatBytes([2, 4, 4], new Uint8Array(13));
const MAX_PACKET = 0xffff;
const MAX_APDU = MAX_PACKET - 20 - 8 - GSMTAP_HEADER.length;

const ASTERISK = '2A';
/** A secret's length is secret too, so every one takes this many bytes. */
const SECRET = Array.from({ length: 8 }, () => ASTERISK).join(' ');
const NO_STATUS = Uint8Array.of(0, 0);

const uint32 = (value: number) => [...uint16(value >>> 16), ...uint16(value)];

/** The pcap file header, big-endian: magic, version 2.4, two reserved fields, snap length, link type. */
const FILE_HEADER = concatBytes(...[0xa1b2c3d4, 0x00020004, 0, 0, MAX_PACKET, LINKTYPE_IPV4].map(uint32));

const filled = (bytes: string, secret: string) => fromHex(bytes.replaceAll('**', ASTERISK).replace('[secret]', secret));

/**
 * GSMTAP carries the T=0 form (ISO/IEC 7816-3 clause 12.2): five bytes of header, the data, and no Le after it.
 * Wireshark calls a packet malformed if P3 promises more than follows, so P3 is what the card gave, not what was asked.
 */
function commandBytes({ bytes }: TraceEntry, answered: number): Uint8Array {
  const [before = '', after] = bytes.split('[secret]');
  const command = after === undefined ? filled(bytes, '') : fromHex(`${before} 08 ${SECRET}`);
  const { data = new Uint8Array() } = parseCommand(command);
  const length = data.length || answered;
  return concatBytes(command.subarray(0, 4), [length > 0xff ? 0 : length], data);
}

/** RFC 791 clause 3.1 and RFC 768. UDP over IPv4 may go without a checksum. */
function datagram(host: number, payload: Uint8Array): Uint8Array {
  const udp = concatBytes(...[GSMTAP_PORT, GSMTAP_PORT, 8 + payload.length, 0].map(uint16), payload);
  const addresses = [127, 0, ...uint16(host), 127, 0, 0, 1];
  const ip = concatBytes([0x45, 0], uint16(20 + udp.length), [0, 0, 0, 0, 64, 17, 0, 0], addresses);
  let sum = 0;
  for (let offset = 0; offset < ip.length; offset += 2) sum += readUint(ip, offset, 2);
  ip.set(uint16(~(sum % 0xffff || 0xffff)), 10);
  return concatBytes(ip, udp);
}

function packet(host: number, command: TraceEntry, response: TraceEntry): Uint8Array {
  const answer = response.sw === undefined ? NO_STATUS : filled(response.bytes, SECRET);
  const body = concatBytes(commandBytes(command, answer.length - 2), answer.subarray(0, -2)).subarray(0, MAX_APDU - 2);
  const bytes = datagram(host, concatBytes(GSMTAP_HEADER, body, answer.subarray(-2)));
  const microseconds = Math.round(command.time * 1000);
  const record = [Math.floor(microseconds / 1e6), microseconds % 1e6, bytes.length, bytes.length];
  return concatBytes(...record.map(uint32), bytes);
}

/** Writes a pcap file with one GSMTAP packet for each command and its answer. Each reader has a source address. */
export function startCaptureFile(path: string): (entry: TraceEntry) => void {
  const append = startFile(path, FILE_HEADER);
  const hosts = new Map<string, number>();
  const unanswered = new Map<string, TraceEntry>();
  return (entry) => {
    if (entry.inner) return;
    const key = JSON.stringify([entry.reader, entry.card.insertion]);
    const host = hosts.get(entry.reader) ?? hosts.size + 1;
    hosts.set(entry.reader, host);
    const command = unanswered.get(key);
    if (entry.direction === 'command') unanswered.set(key, entry);
    else if (command) {
      unanswered.delete(key);
      append(packet(host, command, entry));
    }
  };
}
