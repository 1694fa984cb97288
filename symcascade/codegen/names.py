"""Names that are safe in generated code: none is a keyword, or hides or replaces anything of a library's."""

from __future__ import annotations

import builtins
import keyword
import re
import unicodedata
from collections.abc import Callable
from functools import cache

from symcascade.codegen.catalogue import everything

_PYTHON_WORDS = {
    *keyword.kwlist,
    *"np math mp mpmath numba special bisect abs min max len range int float sum zip enumerate any all str".split(),
    *"list tuple isinstance hasattr".split(),
    *(name for name in dir(builtins) if name.endswith("Error")),
}
# The keywords of C and C++, which may read the header, and the macros of the headers that generated code includes.
_C_WORDS = set(
    """auto break case char const continue default do double else enum extern float for goto if inline int long register
    restrict return short signed sizeof static struct switch typedef union unsigned void volatile while bool true false
    asm typeof alignas alignof and and_eq bitand bitor catch class compl concept const_cast consteval constexpr decltype
    delete dynamic_cast explicit export friend mutable namespace new noexcept not not_eq nullptr operator or or_eq
    private protected public requires static_assert static_cast template this thread_local throw try typeid typename
    using virtual xor xor_eq std main linux unix errno assert complex stdin stdout stderr offsetof alloca
    NAN INFINITY NULL EOF MAXFLOAT RAND_MAX MB_CUR_MAX BIG_ENDIAN LITTLE_ENDIAN PDP_ENDIAN BYTE_ORDER NFDBITS DOMAIN
    SING OVERFLOW UNDERFLOW TLOSS PLOSS WNOHANG WUNTRACED WSTOPPED WEXITED WCONTINUED WNOWAIT math_errhandling
    size_t ptrdiff_t wchar_t""".split()
)
_C_MACROS = re.compile(r"(sc|SC|SYMCASCADE|FP|FD|EXIT|MATH|HUGE)_.*|M_(E|PI.*|[12]_.*PI|LN\d+|LOG\d+E|SQRT.*)")
_C_MATHS = set(
    """acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh drem erf erfc exp exp10 exp2 expm1 fabs fdim
    finite floor fma fmax fmin fmod fpclassify frexp gamma hypot ilogb isfinite isgreater isinf isless isnan isnormal
    isunordered j0 j1 jn ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter
    nexttoward nextdown nextup pow pow10 remainder remquo rint round roundeven scalb scalbln scalbn signbit signgam
    significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn arg conj imag proj real""".split()
)
# What else the libraries of C and POSIX define. A result of such a name would replace it in the whole program.
_C_LIBRARY = set(
    """a64l abort abs accept access acct alarm aligned_alloc asctime atexit atof atoi atol atoll basename bcmp bcopy
    bind brk bsearch bzero calloc chdir chmod chown clearenv clearerr clock clone close confstr connect creat crypt
    ctime daemon daylight difftime dirname div drand48 dup dup2 ecvt encrypt environ erand48 err error errx execl execv
    execve execvp exit fclose fcntl fcvt feof ferror fflush ffs fgetc fgetpos fgets fileno flock fopen fork fprintf
    fputc fputs fread free freopen fscanf fseek fsetpos fstat fsync ftell ftime ftok ftw fwrite gcvt getc getchar
    getcwd getenv getline getopt getpid gets getuid glob gmtime iconv index initstate ioctl isalnum isalpha isatty
    isdigit islower isspace isupper jrand48 kill l64a labs ldiv link listen llabs lldiv localtime lockf login logout
    longjmp lrand48 lseek lstat malloc mblen mbstowcs mbtowc memccpy memchr memcmp memcpy memmove memset mkdir mkstemp
    mktemp mktime mmap mount mrand48 munmap nice nrand48 open optarg pause perror pipe poll popen pread printf profil
    pselect putc putchar putenv puts pwrite qsort quick_exit raise rand rand_r random read readlink realloc realpath
    reboot recv remove rename revoke rewind rindex rmdir rpmatch sbrk scanf seed48 select send setbuf setenv setjmp
    setlocale setstate setvbuf shutdown signal sleep snprintf socket splice sprintf srand srand48 srandom sscanf stat
    step strcat strchr strcmp strcoll strcpy strcspn strdup strerror strftime strlen strncat strncmp strncpy strpbrk
    strrchr strsep strspn strstr strtod strtof strtok strtol strtoul strxfrm swab symlink sync syscall sysconf syslog
    system tee time times timezone tmpfile tmpnam tolower toupper truncate ulimit umask uname ungetc unlink unsetenv
    usleep utime valloc vfork vprintf wait waitpid warn warnx write
    uint ulong ushort fd_set clock_t dev_t div_t double_t float_t gid_t id_t key_t ldiv_t locale_t mode_t off_t
    pid_t time_t timer_t uid_t""".split()
)


def _plain(name: str) -> str:
    name = re.sub(r"[^\x00-\x7f]", lambda found: f"u{ord(found[0]):04x}", name)
    return re.sub(r"[^A-Za-z0-9]+", "_", name)


def _unreserved(name: str, reserved: Callable[[str], bool]) -> str:
    """A leading underscore is the generator's, and none of its own names ends in one."""
    name = name.strip("_") or "result"
    name = f"r{name}" if name[0].isdigit() else name
    return name + "_" if reserved(name) else name


@cache
def _used_by_kernels() -> frozenset[str]:
    return frozenset(name for definition in everything() for name in definition.borrowed)


def in_python(name: str, function: bool = False) -> str:
    """The name of an argument, or of a function, which the whole module sees.

    >>> in_python("lambda"), in_python("R(2)"), in_python("round"), in_python("round", function=True)
    ('lambda_', 'R_2', 'round', 'round_')
    """
    name = unicodedata.normalize("NFKC", name) if name.isidentifier() else _plain(name)
    return _unreserved(name, lambda word: word in _PYTHON_WORDS or (function and word in _used_by_kernels()))


def in_c(name: str, function: bool = False) -> str:
    """The name of an argument, or of a function, which the whole program sees.

    >>> in_c("time"), in_c("time", function=True), in_c("cexpf", function=True), in_c("sc_root")
    ('time', 'time_', 'cexpf_', 'sc_root_')
    """

    def reserved(word: str) -> bool:
        if word in _C_WORDS or _C_MACROS.fullmatch(word):
            return True
        if not function:
            return word in _C_MATHS - {"gamma", "y0", "y1", "yn", "j0", "j1", "jn", "arg", "real"}
        variants = {word, re.sub(r"(f|l|_r|f32|f64|f128)$", "", word)}  # for floats, long doubles and threads
        complex_variants = {variant[1:] for variant in variants if variant.startswith("c")}
        in_maths = variants & (_C_MATHS - {"arg", "real", "imag", "proj"}) or complex_variants & {*_C_MATHS, "abs"}
        return bool(in_maths) or word in _C_LIBRARY

    return _unreserved(_plain(name), reserved)
