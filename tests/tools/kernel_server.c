/* Calls kernels for kernel_tables.py, which cannot load code for another processor. It maps the file that it is
   given and writes the address; then each request is a place in the table and 7 arguments, and gets one reply. */
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#include "select.h"

/* AArch64 passes up to 8 integers or pointers in registers, so one type serves every kernel. */
typedef uint64_t (*Kernel)(int64_t, int64_t, int64_t, int64_t, int64_t, int64_t, int64_t);

int main(int argc, char **argv) {
    union { Kernels named; Kernel numbered[sizeof(Kernels) / sizeof(Kernel)]; } table;
    int file = argc == 2 ? open(argv[1], O_RDWR) : -1;
    void *memory = mmap(NULL, (size_t)lseek(file, 0, SEEK_END), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    (void)select_kernels; /* calling it would compile the portable kernels too, and double the time */
    prepare_tables();
    if (memory == MAP_FAILED || !install_simd(&table.named)) return 1;
    uint64_t reply = (uintptr_t)memory;
    int64_t r[8];
    while (write(1, &reply, sizeof reply) == sizeof reply && read(0, r, sizeof r) == sizeof r)
        reply = table.numbered[r[0]](r[1], r[2], r[3], r[4], r[5], r[6], r[7]);
    return 0;
}
