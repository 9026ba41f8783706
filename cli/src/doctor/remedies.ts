import { existsSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';

/** The commands that mend each fault on this machine. */
export interface Remedies {
  readonly installLibrary: string;
  readonly startService: string;
  readonly restartService: string;
  readonly allowUser: string;
  readonly findReader: string;
}

const PACKAGES: readonly (readonly [family: RegExp, install: string])[] = [
  [/fedora|rhel|centos/, 'sudo dnf install pcsc-lite pcsc-lite-libs pcsc-lite-ccid'],
  [/suse/, 'sudo zypper install pcsc-lite pcsc-ccid'],
  [/arch/, 'sudo pacman -S pcsclite ccid'],
  [/alpine/, 'sudo apk add pcsc-lite pcsc-lite-libs ccid'],
];
const DEBIAN = 'sudo apt install pcscd libpcsclite1 libccid';

function installCommand(): string {
  const release = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  const ids = release.match(/^ID(_LIKE)?=.*/gm)?.join() ?? '';
  return PACKAGES.find(([family]) => family.test(ids))?.[1] ?? DEBIAN;
}

/** It goes into a shell command, so an unusual name is left for the user to fill in. */
function userName(): string {
  try {
    const { username } = userInfo();
    return /^[\w.@-]+$/.test(username) ? username : 'USER';
  } catch {
    return 'USER';
  }
}

function pcscLite(): Remedies {
  const install = installCommand();
  const systemd = existsSync('/run/systemd/system');
  const start = systemd ? 'sudo systemctl enable --now pcscd.socket' : 'sudo pcscd';
  const installed = ['/usr/sbin', '/usr/bin', '/usr/local/sbin'].some((folder) => existsSync(`${folder}/pcscd`));
  const allowed = `action.id.indexOf("org.debian.pcsc-lite.") == 0 && subject.user == "${userName()}"`;
  const rule = `polkit.addRule(function (action, subject) { if (${allowed}) return polkit.Result.YES; });`;
  return {
    installLibrary: install,
    startService: installed ? start : `${install} && ${start}`,
    restartService: systemd ? 'sudo systemctl restart pcscd' : `sudo kill -KILL $(pidof pcscd) && ${start}`,
    allowUser: `echo '${rule}' | sudo tee /etc/polkit-1/rules.d/50-pcscd.rules`,
    findReader: `${install} && ${systemd ? 'sudo systemctl restart pcscd' : 'sudo pcscd --hotplug'}`,
  };
}

export function remediesFor(platform: string): Remedies {
  if (platform === 'win32') {
    const start = 'sc start SCardSvr';
    return {
      installLibrary: 'sfc /scannow',
      startService: start,
      restartService: `net stop SCardSvr && ${start}`,
      allowUser: start,
      findReader: 'certutil -scinfo',
    };
  }
  if (platform === 'darwin') {
    const look = 'system_profiler SPSmartCardsDataType';
    const entitle = 'codesign -d --entitlements - "$(command -v node)"';
    return {
      installLibrary: 'softwareupdate --list',
      startService: look,
      restartService: look,
      allowUser: entitle,
      findReader: look,
    };
  }
  return pcscLite();
}
