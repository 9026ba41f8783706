export {
  Passport,
  type PassportAccess,
  type PassportCheckName,
  type PassportData,
  passportPlugin,
  type PassportReadOptions,
} from '@cardframe/passport';
