export { faultyCard } from './faults-card.js';
export type { CardFault, Fault, FaultTiming } from './faults-plan.js';
export { type FaultyReader, faultyReader, type FaultyReaderOptions } from './faults-reader.js';
export { t0Card } from './faults-t0.js';
