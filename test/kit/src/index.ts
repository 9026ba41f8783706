export {
  type CardFault,
  type Fault,
  faultyCard,
  type FaultyReader,
  faultyReader,
  type FaultyReaderOptions,
  t0Card,
} from '@cardframe/mock';
export { adapterConformance, type AdapterConformanceOptions } from './adapters/index.js';
export type { AdapterCapability, AdapterRig } from './adapters/rig.js';
export { cardPluginConformance } from './cards/index.js';
export type { CardPluginConformanceOptions, FeatureCall } from './cards/options.js';
export type { ConformanceTest } from './conformance.js';
export { type ScriptedCard, scriptedCard } from './scripted-card.js';
export { type CardRig, withCard } from './with-card.js';
