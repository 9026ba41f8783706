/* A pcscd driver whose card answers 90 00 at once. INS EE waits P1 P2 milliseconds first, as a slow card would.
 * The device name is the path of a file whose first letter, if there is one, sets a fault:
 * "e" empty, "m" a mute card. */
#include <ifdhandler.h>
#include <reader.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const UCHAR ATR[] = {0x3B, 0x80, 0x80, 0x01, 0x01};
static const UCHAR FEATURES[] = {0x06, 4, 0x42, 0x33, 0x00, 0x06, 0x12, 4, 0x42, 0x33, 0x00, 0x12};
static char fault_files[16][256];

static int fault(DWORD lun) {
  FILE *file = fopen(fault_files[lun >> 16], "r");
  if (!file) return 0;
  int letter = fgetc(file);
  fclose(file);
  return letter;
}

static RESPONSECODE answer(PUCHAR out, PDWORD length, const UCHAR *bytes, DWORD count) {
  memcpy(out, bytes, count);
  *length = count;
  return IFD_SUCCESS;
}

RESPONSECODE IFDHCreateChannelByName(DWORD lun, LPSTR name) {
  snprintf(fault_files[lun >> 16], sizeof fault_files[0], "%s", name);
  return IFD_SUCCESS;
}

RESPONSECODE IFDHGetCapabilities(DWORD lun, DWORD tag, PDWORD length, PUCHAR value) {
  switch (tag) {
  case TAG_IFD_ATR: return answer(value, length, ATR, sizeof ATR);
  case TAG_IFD_SIMULTANEOUS_ACCESS: return answer(value, length, (UCHAR[]){16}, 1);
  case TAG_IFD_THREAD_SAFE:
  case TAG_IFD_SLOTS_NUMBER: return answer(value, length, (UCHAR[]){1}, 1);
  default: return IFD_ERROR_TAG;
  }
}

RESPONSECODE IFDHPowerICC(DWORD lun, DWORD action, PUCHAR atr, PDWORD length) {
  if (action == IFD_POWER_DOWN) return IFD_SUCCESS;
  if (fault(lun) != 'm') return answer(atr, length, ATR, sizeof ATR);
  *length = 0;
  return IFD_ERROR_POWER_ACTION;
}

RESPONSECODE IFDHTransmitToICC(DWORD lun, SCARD_IO_HEADER send, PUCHAR command, DWORD size,
                               PUCHAR response, PDWORD length, PSCARD_IO_HEADER receive) {
  if (size >= 4 && command[1] == 0xEE) usleep((command[2] << 8 | command[3]) * 1000);
  return answer(response, length, (UCHAR[]){0x90, 0x00}, 2);
}

/* Function 1 gives back what it is sent. */
RESPONSECODE IFDHControl(DWORD lun, DWORD code, PUCHAR in, DWORD size, PUCHAR out, DWORD room, LPDWORD length) {
  if (code == CM_IOCTL_GET_FEATURE_REQUEST) return answer(out, length, FEATURES, sizeof FEATURES);
  if (code == SCARD_CTL_CODE(1) && size <= room) return answer(out, length, in, size);
  *length = 0;
  return IFD_ERROR_NOT_SUPPORTED;
}

RESPONSECODE IFDHICCPresence(DWORD lun) {
  return fault(lun) == 'e' ? IFD_ICC_NOT_PRESENT : IFD_ICC_PRESENT;
}

RESPONSECODE IFDHCreateChannel(DWORD lun, DWORD channel) { return IFD_SUCCESS; }
RESPONSECODE IFDHCloseChannel(DWORD lun) { return IFD_SUCCESS; }
RESPONSECODE IFDHSetCapabilities(DWORD lun, DWORD tag, DWORD size, PUCHAR value) { return IFD_NOT_SUPPORTED; }
RESPONSECODE IFDHSetProtocolParameters(DWORD lun, DWORD protocol, UCHAR flags, UCHAR a, UCHAR b, UCHAR c) { return IFD_SUCCESS; }
