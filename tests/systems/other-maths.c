/* A maths library whose inexact results are all one unit too high in the last place. Preloaded, it shows which results
   depend on the system's library, as the libraries of real systems differ by as much, though seldom. */
#include <math.h>

static double nudged(long double precise) {
  double rounded = precise;
  return rounded == precise || !isnormal(rounded) ? rounded : nextafter(rounded, INFINITY);
}

#define REPLACE(name) \
  double name(double x) { return nudged(name##l(x)); }

REPLACE(exp)
REPLACE(log)
REPLACE(log2)
REPLACE(log10)
REPLACE(cbrt)
REPLACE(sin)
REPLACE(cos)
REPLACE(sinh)
REPLACE(cosh)
REPLACE(tanh)
REPLACE(asinh)
REPLACE(atanh)

double pow(double x, double y) { return nudged(powl(x, y)); }
