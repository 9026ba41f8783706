// The thread of one context. It has no event loop to speak of: it sleeps on the mailbox and does one job at a time.
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { Result } from '@cardframe/pcsc-common/constants';
import { loadKoffi } from './bindings.js';
import { type Established, Job, type Reply, type Request, Word, type WorkerData } from './mailbox.js';
import { ServiceSockets } from './service-socket.js';
import { CallFailure, Winscard } from './winscard.js';

const MOST_ESTABLISHINGS = 5;

const { platform, mailbox, port } = workerData as WorkerData;
const { words, command, response } = mailbox;
const koffi = loadKoffi();
const winscard = new Winscard(koffi, platform);
const sockets = platform.name === 'linux' ? new ServiceSockets(koffi) : undefined;

function establish(): Established {
  const call = () => {
    winscard.establish();
  };
  if (!sockets) call();
  for (let turn = 0; sockets && turn < MOST_ESTABLISHINGS; turn++) {
    const [socket, another] = sockets.openedBy(call);
    if (!another) return { context: winscard.context, socket };
  }
  return { context: winscard.context };
}

function answer({ method, args }: Request): Reply {
  try {
    if (method === 'establish') return { established: establish() };
    return { value: (winscard[method] as (...args: unknown[]) => unknown).apply(winscard, args) };
  } catch (error) {
    if (!(error instanceof CallFailure)) throw error;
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
winscard.release();
