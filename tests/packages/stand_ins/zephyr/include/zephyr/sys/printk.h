/* Zephyr's console, for the host. */
#include <stdio.h>

#define printk printf
