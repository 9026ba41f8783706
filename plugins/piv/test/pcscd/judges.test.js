import assert from 'node:assert/strict';
import { createPublicKey, verify, X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pivCard } from '@cardframe/piv/emulator';
import { createCredential, issueCertificate } from '@cardframe/pki/issuing';
import { useLab } from '../../../../test/lab/lab.js';
import { needs, program } from '../../../../test/support/needs.js';
import { cardframe, run, temporaryFolder } from '../../../../test/support/run.js';
import { pin } from '../support.js';

describe('the PIV emulator through pcscd', () => {
  needs(program('pkcs15-tool', 'opensc'), program('yubico-piv-tool'));
  useLab();

  const data = 'Signed through pcscd';
  let cwd;
  beforeEach(() => {
    cwd = temporaryFolder();
    writeFileSync(join(cwd, 'data'), data);
  });
  const read = (name) => readFileSync(join(cwd, name));

  async function succeeds(line) {
    const [name, ...args] = line.split(' ');
    const options = { cwd, env: { HOME: cwd, CARDFRAME_PIN: pin } };
    const { status, stdout, stderr } = await (name === 'cardframe'
      ? cardframe(args, options)
      : run(name, args, options));
    assert.equal(status, 0, `${line}\n${stdout}${stderr}`);
    return stdout;
  }

  for (const kind of ['T=1', 'T=0']) {
    it(`OpenSC lists its certificates and signs with it on ${kind}`, async function () {
      await this.lab.insert(pivCard({ interface: kind, compress: kind === 'T=0', keys: { '9a': 'RSA-2048' } }));
      assert.equal((await succeeds('pkcs15-tool -c')).match(/^X\.509 Certificate/gm).length, 4);
      for (const [id, mechanism] of [
        ['01', 'SHA256-RSA-PKCS'],
        ['02', 'ECDSA-SHA256 --signature-format openssl'],
      ]) {
        const { publicKey } = new X509Certificate(await succeeds(`pkcs15-tool --read-certificate ${id}`));
        await succeeds(`pkcs11-tool --login --pin ${pin} --sign --id ${id} -m ${mechanism} -i data -o signature`);
        assert.ok(verify('sha256', Buffer.from(data), publicKey, read('signature')), mechanism);
      }
    });
  }

  for (const algorithm of ['ECCP256', 'RSA2048']) {
    it(`yubico-piv-tool makes an ${algorithm} key and stores a certificate, which the command then uses`, async function () {
      await this.lab.insert(pivCard({ blank: true }));
      const tool = 'yubico-piv-tool -r Virtual -s 9a';
      await succeeds(`${tool} -a generate -A ${algorithm} -o key.pem`);
      await succeeds('cardframe piv sign data --slot 9a --public-key key.pem --out signature');
      assert.ok(verify('sha256', Buffer.from(data), read('key.pem'), read('signature')));

      const issuer = createCredential({ subject: 'CA', ca: true });
      const certificate = issueCertificate({ subject: 'Judge', issuer, publicKey: createPublicKey(read('key.pem')) });
      writeFileSync(join(cwd, 'cert.pem'), String(certificate));
      await succeeds(`${tool} -a import-certificate -i cert.pem`);
      assert.equal(await succeeds('cardframe piv certs --pem'), String(read('cert.pem')));
    });
  }

  it('the command finds the badge valid', async function () {
    const badge = pivCard({ interface: 'T=0', keys: { '9e': 'RSA-2048' } });
    writeFileSync(join(cwd, 'trust.pem'), badge.trust);
    await this.lab.insert(badge);
    assert.match(await succeeds('cardframe piv verify --trust trust.pem'), /pass +challenge-9a[^]*is valid/);
  });
});
