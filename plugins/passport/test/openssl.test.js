import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeTlv, fromHex } from '@cardframe/core';
import { passportCard } from '@cardframe/passport/emulator';
import { needs, program } from '../../../test/support/needs.js';
import { temporaryFolder } from '../../../test/support/run.js';
import { failures, read } from './support.js';

describe('an EF.SOD that OpenSSL signed', () => {
  needs(program('openssl'));
  const cwd = temporaryFolder();
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd, stdio: 'pipe' });
  const plain = { activeAuthentication: false, pace: [] };

  before(async () => {
    const { files } = await read(passportCard(plain));
    const sha512 = (number) => createHash('sha512').update(files[`DG${number}`]).digest();
    const hashes = [1, 2].map((number) => encodeTlv(0x30, [2, 1, number], encodeTlv(0x04, sha512(number))));
    // Version 1, which ends with the versions of the LDS and of Unicode.
    const [head, tail] = [fromHex('020101 300B0609608648016503040203'), fromHex('300E 130430313038 1306303430303030')];
    writeFileSync(join(cwd, 'hashes'), encodeTlv(0x30, head, encodeTlv(0x30, ...hashes), tail));
    openssl('req -x509 -newkey rsa:2048 -nodes -keyout csca.key -out csca -subj /C=UT/CN=CSCA');
  });

  for (const [key, form] of [
    ['RSA', '-md sha384 -keyopt rsa_padding_mode:pss'],
    ['RSA', '-md sha1'],
    ['EC -pkeyopt group:brainpoolP384r1 -pkeyopt ec_param_enc:explicit', '-md sha256 -stream'],
  ]) {
    it(`passes with ${key.split(' ')[0]} ${form}`, async () => {
      openssl(`genpkey -out key -algorithm ${key}`);
      openssl('req -new -key key -subj /C=UT/CN=Signer -out request');
      openssl('x509 -req -in request -CA csca -CAkey csca.key -sigopt rsa_padding_mode:pss -out signer');
      const sign = 'cms -sign -binary -nodetach -in hashes -econtent_type 2.23.136.1.1.1 -outform DER';
      const tamper = { 'EF.SOD': encodeTlv(0x77, openssl(`${sign} -signer signer -inkey key ${form}`)) };
      const trust = readFileSync(join(cwd, 'csca'));
      assert.equal((await read(passportCard({ ...plain, tamper }), { trust })).valid, true);
      const forged = passportCard({ ...plain, surname: 'OTHER', tamper });
      assert.deepEqual(failures(await read(forged, { trust })), ['dg1-hash']);
    });
  }
});
