#include <stdlib.h>
#include <string.h>

/* Work arrays of up to so many numbers lie on the stack, and larger ones on the heap. */
#define SC_STACK_ROOM 256

/* So many zeros: in the room given if they fit, or else on the heap, for the caller to free. NULL if that is full. */
static inline double *sc_reserve(int count, double *room, double **heap)
{
    *heap = count > SC_STACK_ROOM ? calloc((size_t)count, sizeof *room) : NULL;
    return count > SC_STACK_ROOM ? *heap : memset(room, 0, (size_t)count * sizeof *room);
}
