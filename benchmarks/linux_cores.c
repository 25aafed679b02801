/* Start-up, console and exit for a Linux program on AArch64 or RISC-V, and the copies that compilers call. */

#include <stddef.h>

#define WRITE  64 /* the system calls, which have the same numbers on both */
#define EXIT   93
#define STDOUT 1

int main(void);

static void call_system(long number, long first, long second, long third)
{
#if defined(__riscv)
    register long n __asm__("a7") = number, a __asm__("a0") = first, b __asm__("a1") = second, c __asm__("a2") = third;

    __asm__ volatile("ecall" : "+r"(a) : "r"(n), "r"(b), "r"(c) : "memory");
#else
    register long n __asm__("x8") = number, a __asm__("x0") = first, b __asm__("x1") = second, c __asm__("x2") = third;

    __asm__ volatile("svc 0" : "+r"(a) : "r"(n), "r"(b), "r"(c) : "memory");
#endif
}

void print_text(const char *text)
{
    long length = 0;

    while (text[length]) {
        length++;
    }
    call_system(WRITE, STDOUT, (long)text, length);
}

void *memcpy(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((char *)to)[i] = ((const char *)from)[i];
    }
    return to;
}

void *memset(void *to, int value, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((char *)to)[i] = (char)value;
    }
    return to;
}

void _start(void)
{
#if defined(__riscv)
    __asm__ volatile(".option push\n .option norelax\n la gp, __global_pointer$\n .option pop");
#endif
    call_system(EXIT, main(), 0, 0);
}
