export { checkPassportAccess, type MrzAccess, type PassportAccess } from './access/password.js';
export type { FaceImage } from './lds/face.js';
export type { CommonData, DocumentDetails, PersonalDetails } from './lds/groups.js';
export { type Mrz, parseMrz } from './lds/mrz.js';
export {
  type DocumentSecurityObject,
  Passport,
  type PassportCheckName,
  type PassportData,
  type PassportReadOptions,
} from './passport.js';
export { passportPlugin } from './plugin.js';
