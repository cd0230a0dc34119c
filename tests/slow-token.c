/* A PKCS#11 module for tests/flood: SoftHSM, with 2 ms added to each signature as a network HSM would. */
#include <dlfcn.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>

typedef unsigned long word;
typedef word (*sign_function)(word, void *, word, void *, word *);

/* CK_FUNCTION_LIST, in which C_GetFunctionList is the 4th and C_Sign the 44th. */
static struct { unsigned char version[2]; void *functions[68]; } list;
static sign_function real_sign;

static word slow_sign(word session, void *data, word length, void *signature, word *signature_length) {
  prctl(PR_SET_TIMERSLACK, 1);
  if (signature) nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
  return real_sign(session, data, length, signature, signature_length);
}

word C_GetFunctionList(void **result) {
  if (!real_sign) {
    void *module = dlopen(MODULE, RTLD_NOW), *real;
    if (!module || ((word (*)(void **))dlsym(module, "C_GetFunctionList"))(&real)) return 5; /* CKR_GENERAL_ERROR */
    memcpy(&list, real, sizeof list);
    real_sign = (sign_function)list.functions[43];
    list.functions[3] = C_GetFunctionList;
    list.functions[43] = slow_sign;
  }
  *result = &list;
  return 0;
}
