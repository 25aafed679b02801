/* With -Wl,--wrap=loop, this ends the simulation after setup(). simavr stops when the core sleeps for good. */
#include <Arduino.h>

extern "C" void __wrap_loop()
{
    Serial.flush();
    __asm__ volatile("cli\n sleep");
}
