/* A family's members. One entry alone serves for every member. */
typedef struct { const double *values; size_t count; } sc_family;
/* One of the values that a term or an integrand is given beside its variable. */
typedef union { double number; const sc_family *family; } sc_slot;

/* Entry i, from 0, which must lie from low to high. */
static inline double sc_member(const sc_family *family, double i, double low, double high, double whole)
{
    if (family->count != 1 && !(i >= 0 && i < (double)family->count)) return NAN;
    const double x = family->values[family->count != 1 ? (size_t)i : 0];
    return low <= x && x <= high && isfinite(x) && (whole == 0 || x == floor(x)) ? x : NAN;
}
