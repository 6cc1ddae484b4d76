/* What the C peers share: the service's names, and a loop that runs one round for each line of input. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#define NAME "org.example.Bench"
#define PATH "/bench"
#define OBJECTS 1000

static double cpu_seconds(struct rusage *usage) {
  getrusage(RUSAGE_SELF, usage);
  return usage->ru_utime.tv_sec + usage->ru_stime.tv_sec + (usage->ru_utime.tv_usec + usage->ru_stime.tv_usec) / 1e6;
}

static int run_rounds(void (*round)(void)) {
  struct rusage usage;
  while (getchar() != EOF) {
    double before = cpu_seconds(&usage);
    round();
    printf("%f\n", cpu_seconds(&usage) - before);
    fflush(stdout);
  }
  return 0;
}
