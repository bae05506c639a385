/* The version, and the names of the enumerations. */
#include "icmg.h"
#include "suites.h"
#include "support.h"

START_TEST(the_library_has_the_version_of_its_header) {
    ck_assert_str_eq(icmg_version(), ICMG_VERSION);
}
END_TEST

START_TEST(methods_have_the_names_of_the_command_line) {
    const char *names[] = {"auto", "mg", "cg", "cr", "gcr"};
    for (int n = 0; n < COUNT(names); n++)
        ck_assert_pstr_eq(icmg_method_name((icmg_method)n), names[n]);
    ck_assert_ptr_null(icmg_method_name((icmg_method)-1));
}
END_TEST

START_TEST(instruction_sets_have_names) {
    const char *names[] = {"auto", "baseline", "avx2", "avx512", NULL};
    for (int n = 0; n < COUNT(names); n++) ck_assert_pstr_eq(icmg_isa_name((icmg_isa)n), names[n]);
}
END_TEST

START_TEST(each_status_has_a_name_of_its_own) {
    for (icmg_status status = ICMG_OK; status <= ICMG_MPI_FAILED; status++)
        for (icmg_status other = ICMG_OK; other < status; other++)
            ck_assert_str_ne(icmg_status_name(status), icmg_status_name(other));
}
END_TEST

void add_names_tests(TCase *topic) {
    tcase_add_test(topic, the_library_has_the_version_of_its_header);
    tcase_add_test(topic, methods_have_the_names_of_the_command_line);
    tcase_add_test(topic, instruction_sets_have_names);
    tcase_add_test(topic, each_status_has_a_name_of_its_own);
}
