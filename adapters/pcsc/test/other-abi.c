/* A PC/SC library with the types, layouts and names of Windows (-DWINDOWS) or macOS, for a 64-bit Linux to load.
 * It has two readers, and a card in the second that sends each command back. */
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <uchar.h>
#include <unistd.h>

#ifdef WINDOWS
typedef uint64_t HANDLE;
typedef char16_t CHAR;
#define TEXT(text) u##text
#define NAMED(name) name##W
#define CONTROL SCardControl
#define ATR_SIZE 36
#define CARD 0xEA01000000000001
#else
typedef int32_t HANDLE;
typedef char CHAR;
#define TEXT(text) text
#define NAMED(name) name
#define CONTROL SCardControl132
#define ATR_SIZE 33
#define CARD -5
#pragma pack(1)
#endif
#define CONTEXT (CARD + 1)
#define INVALID 0x80100004

typedef struct { const CHAR *reader; void *user; uint32_t current, event, atr_size; uint8_t atr[ATR_SIZE]; } STATE;
typedef struct { uint32_t protocol, size; } PCI;

static const CHAR NAMES[] = TEXT("Empty\0Lecteur à puce 読\0"), FULL[] = TEXT("Lecteur à puce 読");
static const uint8_t ATR[] = {0x3B, 0x80, 0x01, 0x81};
static atomic_int cancelled, last_disposition = 0xFF;

static int is_full(const CHAR *name) { return name[0] == 'L' && !memcmp(name, FULL, sizeof FULL); }

int32_t SCardEstablishContext(uint32_t scope, void *a, void *b, HANDLE *context) { return *context = CONTEXT, 0; }
int32_t SCardReleaseContext(HANDLE context) { return 0; }
int32_t SCardCancel(HANDLE context) { return cancelled = context == CONTEXT, 0; }
int32_t SCardDisconnect(HANDLE card, uint32_t how) { return last_disposition = how, card == CARD ? 0 : INVALID; }
int32_t SCardBeginTransaction(HANDLE card) { return card == CARD ? 0 : INVALID; }
int32_t SCardEndTransaction(HANDLE card, uint32_t how) { return card == CARD ? 0 : INVALID; }

int32_t NAMED(SCardListReaders)(HANDLE context, void *groups, CHAR *names, uint32_t *length) {
  memcpy(names, NAMES, sizeof NAMES);
  *length = sizeof NAMES / sizeof(CHAR);
  return context == CONTEXT ? 0 : INVALID;
}

/* Only a cancel ends a wait that has a time to it. */
int32_t NAMED(SCardGetStatusChange)(HANDLE context, uint32_t ms, STATE *states, uint32_t count) {
  int changed = 0;
  for (STATE *state = states; state < states + count; state++) {
    state->event = state->reader[0] == '\\' ? state->current : is_full(state->reader) ? 0x80010020 : 0x10;
    if (state->event != state->current) changed = state->event |= 2;
    if (is_full(state->reader)) memcpy(state->atr, ATR, state->atr_size = sizeof ATR);
  }
  if (changed || !ms) return changed ? 0 : 0x8010000A;
  while (!atomic_exchange(&cancelled, 0)) usleep(1000);
  return 0x80100002;
}

int32_t NAMED(SCardConnect)(HANDLE context, const CHAR *reader, uint32_t share, uint32_t protocols, HANDLE *card, uint32_t *active) {
  *card = CARD;
  *active = 2;
  return is_full(reader) ? 0 : 0x8010000C;
}

int32_t SCardTransmit(HANDLE card, const PCI *pci, const uint8_t *in, uint32_t size, void *unused, uint8_t *out, uint32_t *length) {
  if (card != CARD || pci->protocol != 2 || pci->size != sizeof(PCI) || *length < size + 2) return INVALID;
  memcpy(out, in, size);
  memcpy(out + size, "\x6D\x00", 2);
  *length = size + 2;
  return 0;
}

/* Code 7 sends the data back, and code 9 tells how the last handle was disconnected. */
int32_t CONTROL(HANDLE card, uint32_t code, const void *in, uint32_t size, uint8_t *out, uint32_t room, uint32_t *length) {
  if (code == 9) return *out = last_disposition, *length = 1, 0;
  memcpy(out, in, *length = size);
  return card == CARD && code == 7 ? 0 : 0x80100022;
}
