import { hasSecureMessaging, transportClass } from '../apdu/class-byte.js';
import { type Command, EXTENDED_LE, SHORT_LE } from '../apdu/command.js';
import { Ins, presentsPin } from '../apdu/instructions.js';
import type { Response } from '../apdu/response.js';
import { concatBytes } from '../bytes.js';
import { CardframeError } from '../errors.js';
import type { Transmit } from './transmit.js';

export const RESPONSE_LIMITS = { bytes: EXTENDED_LE, pieces: 1024, emptyPieces: 2 } as const;

const hasMore = ({ sw }: Response) => sw >> 8 === 0x61 || sw >> 8 === 0x9f;
const wantsOtherLe = ({ sw }: Response) => sw >> 8 === 0x6c;
const lengthIn = ({ sw }: Response) => sw & 0xff || SHORT_LE;
const endless = (what: string) => new CardframeError('BAD_RESPONSE', `The card ${what} without end. Insert it again.`);

/** Sends the command again with the Le that 6Cxx names. Data without Le is a write or a PIN, and is never repeated. */
async function correctLe(next: Transmit, command: Command, response: Response): Promise<Response> {
  if (presentsPin(command) || (command.data?.length && command.le === undefined)) return response;
  // A protected answer has used up the counter, so only the secure messaging layer can send the command again.
  if (response.data.length > 0 && hasSecureMessaging(command.cla)) return response;
  const second = await next({ ...command, le: lengthIn(response) });
  if (wantsOtherLe(second)) throw endless('asks for another length (6Cxx)');
  return second;
}

async function fetchRest(next: Transmit, cla: number, first: Response): Promise<Response> {
  const pieces = [first.data];
  let size = first.data.length;
  let empty = 0;
  let response = first;
  while (hasMore(response)) {
    const getResponse = { cla, ins: Ins.GET_RESPONSE, p1: 0, p2: 0, le: lengthIn(response) };
    response = await next(getResponse);
    if (wantsOtherLe(response)) response = await correctLe(next, getResponse, response);
    pieces.push(response.data);
    size += response.data.length;
    if (response.data.length === 0) empty++;
    if (size > RESPONSE_LIMITS.bytes || pieces.length > RESPONSE_LIMITS.pieces || empty > RESPONSE_LIMITS.emptyPieces) {
      throw endless('announces more data (61xx or 9Fxx)');
    }
  }
  return { data: concatBytes(...pieces), sw: response.sw };
}

/** Follows 6Cxx, 61xx and 9Fxx, so that the caller gets the whole answer. */
export function withWholeResponse(next: Transmit): Transmit {
  return async (command) => {
    let response = await next(command);
    if (wantsOtherLe(response)) response = await correctLe(next, command, response);
    return hasMore(response) ? fetchRest(next, transportClass(command.cla), response) : response;
  };
}
