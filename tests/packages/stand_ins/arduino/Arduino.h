/* As much of an Arduino core as the example uses, for the host. */
#include <stdio.h>

static struct {
    bool is_open;

    void begin(unsigned long) { is_open = true; }
    explicit operator bool() const { return is_open; }
    void print(char letter) { putchar(letter); }
    void print(int number) { printf("%d", number); }
    void print(double number, int decimals = 2) { printf("%.*f", decimals, number); }
    void println() { putchar('\n'); }
} Serial;

void setup();
void loop();

int main()
{
    setup();
    loop();
}
