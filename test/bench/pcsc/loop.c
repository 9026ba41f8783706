/* The floor: a thread and a context for each reader, and nothing between them and PC/SC.
 * Usage: loop READERS COMMANDS DELAY_MS. Prints the milliseconds that the commands took. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <winscard.h>

static int commands, delay;
static pthread_barrier_t barrier;

static void check(LONG result) {
  if (result == SCARD_S_SUCCESS) return;
  fprintf(stderr, "%s\n", pcsc_stringify_error(result));
  exit(1);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void *drive(void *reader) {
  SCARDCONTEXT context;
  SCARDHANDLE card;
  DWORD protocol;
  BYTE command[] = {0x00, delay ? 0xEE : 0xB0, delay >> 8, delay}, response[258];
  check(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context));
  check(SCardConnect(context, reader, SCARD_SHARE_SHARED, SCARD_PROTOCOL_T1, &card, &protocol));
  pthread_barrier_wait(&barrier);
  for (int sent = 0; sent < commands; sent++) {
    DWORD length = sizeof response;
    check(SCardTransmit(card, SCARD_PCI_T1, command, sizeof command, NULL, response, &length));
  }
  pthread_barrier_wait(&barrier);
  return NULL;
}

int main(int count, char **args) {
  if (count != 4) return 2;
  int readers = atoi(args[1]);
  commands = atoi(args[2]);
  delay = atoi(args[3]);

  SCARDCONTEXT context;
  char names[4096], *name = names;
  DWORD length = sizeof names;
  check(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context));
  check(SCardListReaders(context, NULL, names, &length));
  pthread_barrier_init(&barrier, NULL, readers + 1);
  for (int index = 0; index < readers; index++, name += strlen(name) + 1) {
    pthread_t thread;
    pthread_create(&thread, NULL, drive, name);
  }
  pthread_barrier_wait(&barrier);
  double start = now();
  pthread_barrier_wait(&barrier);
  printf("{\"ms\":%f}\n", now() - start);
  return 0;
}
