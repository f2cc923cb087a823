// The little that a library needs of MinGW's C runtime, which zig takes minutes to build.

int DllMainCRTStartup(void *module, unsigned reason, void *reserved) { return 1; }

// Compilers join a sine and a cosine into this, and Windows does not have it.
double sin(double), cos(double);
void sincos(double x, double *sine, double *cosine) { *sine = sin(x), *cosine = cos(x); }

#ifdef __x86_64__
// A stack grows only a page at a time. So a function with %rax bytes of variables first calls this
// to touch each of their pages. It changes no register.
__asm__(
    ".globl ___chkstk_ms\n"
    "___chkstk_ms: push %rcx\n"
    "              xor %ecx, %ecx\n"
    "1:            testb $0, (%rsp, %rcx)\n"
    "              sub $4096, %rcx\n"
    "              add %rcx, %rax\n"
    "              js 2f\n"
    "              sub %rcx, %rax\n"
    "              jmp 1b\n"
    "2:            sub %rcx, %rax\n"
    "              testb $0, (%rsp, %rcx)\n"
    "              pop %rcx\n"
    "              ret\n");
#endif
