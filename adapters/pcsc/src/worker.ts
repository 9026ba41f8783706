// The thread of one context. It has no event loop to speak of: it sleeps on the mailbox and does one job at a time.
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { Result } from '@cardframe/pcsc-common/constants';
import { loadKoffi } from './bindings.js';
import { type Established, Job, type Reply, type Request, Word, type WorkerData } from './mailbox.js';
import { ServiceSockets, socketInodes } from './service-socket.js';
import { CallFailure, Winscard } from './winscard.js';

const MOST_ESTABLISHINGS = 5;
const QUIT_CHECK_MS = 20;

const { platform, mailbox, port, establishing } = workerData as WorkerData;
const { words, command, response } = mailbox;
const koffi = loadKoffi();
const winscard = new Winscard(koffi, platform);
const sockets = platform.name === 'linux' ? new ServiceSockets(koffi) : undefined;

const quitting = () => Atomics.load(words, Word.JOB) === Job.QUIT;

function announce(established: Established): void {
  port.postMessage({ established } satisfies Reply);
}

/** The socket is the one that opens during the call. Where a thread that is not ours opens another, we try again. */
function establishWithSocket(service: ServiceSockets): void {
  for (let turn = 0; turn < MOST_ESTABLISHINGS && !quitting(); turn++) {
    winscard.release();
    const earlierSockets = socketInodes();
    announce({ earlierSockets });
    winscard.establish();
    const [socket, another] = service.openedSince(earlierSockets);
    announce({ context: winscard.context, socket: another ? undefined : socket });
    if (!another) return;
  }
}

function establish(): void {
  if (!sockets) {
    winscard.establish();
    announce({ context: winscard.context });
    return;
  }
  while (Atomics.compareExchange(establishing, 0, 0, 1) !== 0) {
    if (quitting()) return;
    Atomics.wait(establishing, 0, 1, QUIT_CHECK_MS);
  }
  try {
    establishWithSocket(sockets);
  } finally {
    Atomics.store(establishing, 0, 0);
    Atomics.notify(establishing, 0);
  }
}

function answer({ method, args }: Request): Reply {
  try {
    if (method !== 'establish') {
      return { value: (winscard[method] as (...args: unknown[]) => unknown).apply(winscard, args) };
    }
    establish();
    return {};
  } catch (error) {
    if (!(error instanceof CallFailure)) throw error;
    if (method === 'establish') announce({});
    return { failure: { call: error.call, result: error.result } };
  }
}

function transmit(): void {
  const length = Atomics.load(words, Word.LENGTH);
  try {
    words[Word.LENGTH] = winscard.transmit(command, length, response);
    words[Word.RESULT] = Result.SUCCESS;
  } catch (error) {
    if (!(error instanceof CallFailure)) throw error;
    words[Word.RESULT] = error.result;
  } finally {
    command.fill(0, 0, length);
  }
}

function finish(): void {
  Atomics.store(words, Word.BUSY, 0);
  Atomics.notify(words, Word.BUSY);
}

for (let job: number = Job.NONE; job !== Job.QUIT; job = Atomics.exchange(words, Word.JOB, Job.NONE)) {
  if (job === Job.TRANSMIT) transmit();
  if (job === Job.CALL) port.postMessage(answer(receiveMessageOnPort(port)?.message as Request));
  if (job !== Job.NONE) finish();
  Atomics.wait(words, Word.JOB, Job.NONE);
}
finish();
// A command that was never picked up may hold a PIN.
command.fill(0);
winscard.release();
