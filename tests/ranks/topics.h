#ifndef TESTS_RANKS_TOPICS_H
#define TESTS_RANKS_TOPICS_H

/* `effort` multiplies the number of seeded cases. */
void test_agreement(int effort);
void test_meshes(int effort);
void test_updates(int effort);
void test_failures(int effort);
void test_plugs(int effort);

#endif
