import type { Command } from '../apdu/command.js';
import type { Response } from '../apdu/response.js';

/** One command in, one answer out. Every layer of the transport takes one of these and returns another. */
export type Transmit = (command: Command) => Promise<Response>;

export type Protocol = 'T=0' | 'T=1';
