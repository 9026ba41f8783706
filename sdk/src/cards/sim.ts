export { type SimDump, SimInfo, type SimMessage, SimMessages, simPlugin, type SimSubscriber } from '@cardframe/sim';
