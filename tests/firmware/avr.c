/* Console and exit for simavr. */
#include <avr/io.h>

void print_text(const char *text)
{
    UCSR0B = 1 << TXEN0;
    for (; *text; text++) {
        while (!(UCSR0A & (1 << UDRE0))) {
        }
        UDR0 = *text;
    }
}

/* simavr stops when the core sleeps with interrupts off. */
__attribute__((destructor)) static void stop(void)
{
    __asm__ volatile("cli\n sleep");
}
