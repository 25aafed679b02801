/* The little that a program needs from a Cortex-M board under QEMU. */

#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

typedef struct {
    volatile uint32_t control;
    volatile uint32_t reload;
    volatile uint32_t count;
} systick_t;

#define SYSTICK            ((systick_t *)0xE000E010u)
#define SYSTICK_ENABLE     1u
#define SYSTICK_INTERRUPT  2u
#define SYSTICK_CORE_CLOCK 4u

/* Define it to take the timer's interrupt. */
void systick_handler(void);

/* Writes to the debugger's or the emulator's console. */
void print_text(const char *text);
void print_number(int32_t number);

#endif /* BOARD_H */
