/*
 * For tests/flood. As a library it is a PKCS#11 module: SoftHSM, with 2 ms added to each signature as a network HSM
 * would. As a program it prints how many signatures a second 16 sessions get from that module, with no server.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

typedef unsigned long word;

/* CK_FUNCTION_LIST, and the places in it. */
static struct { unsigned char version[2]; word (*call[68])(); } list;
enum { INITIALIZE = 0, SLOTS = 4, OPEN = 12, LOGIN = 18, SIGN_INIT = 42, SIGN = 43, GENERATE = 59 };

static word (*real_sign)();
static atomic_long signatures;

static word slow_sign(word session, void *data, word length, void *signature, word *signature_length) {
  prctl(PR_SET_TIMERSLACK, 1);
  if (signature) nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
  return real_sign(session, data, length, signature, signature_length);
}

word C_GetFunctionList(void **result) {
  if (!real_sign) {
    void *module = dlopen(MODULE, RTLD_NOW), *real;
    if (!module || ((word (*)())dlsym(module, "C_GetFunctionList"))(&real)) return 5; /* CKR_GENERAL_ERROR */
    memcpy(&list, real, sizeof list);
    real_sign = list.call[SIGN];
    list.call[SIGN] = (word (*)())slow_sign;
  }
  *result = &list;
  return 0;
}

static void check(word result) {
  if (result) exit(fprintf(stderr, "PKCS#11 error 0x%lx\n", result));
}

/* With a P-256 key of the session's own that is not private, which is the fastest that SoftHSM signs with. */
static void *sign_on(void *session) {
  struct field { word type; void *value; word length; };
  char curve[] = "\x06\x08\x2a\x86\x48\xce\x3d\x03\x01\x07", hash[32] = "", signature[64], yes = 1, no = 0;
  struct field public[] = {{0x180, curve, 10}}, private[] = {{0x108, &yes, 1}, {0x2, &no, 1}};
  word public_key, key, length = sizeof signature;
  check(list.call[GENERATE](session, &(struct field){0x1040}, public, 1UL, private, 2UL, &public_key, &key));
  for (;; signatures++) {
    check(list.call[SIGN_INIT](session, &(struct field){0x1041}, key));
    check(list.call[SIGN](session, hash, sizeof hash, signature, &length));
  }
}

int main(void) {
  word slots[8], count = 8, session, os_locking[6] = {[4] = 2};
  pthread_t thread;
  check(C_GetFunctionList(&(void *){0}));
  check(list.call[INITIALIZE](os_locking));
  check(list.call[SLOTS](1UL, slots, &count));
  for (int i = 0; i < 16; i++) {
    check(list.call[OPEN](slots[0], 6UL, NULL, NULL, &session));
    if (i == 0) check(list.call[LOGIN](session, 1UL, "1234", 4UL));
    pthread_create(&thread, NULL, sign_on, (void *)session);
  }
  sleep(1);
  signatures = 0;
  sleep(8);
  printf("%ld\n", signatures / 8);
  fflush(stdout);
  _exit(0);
}
