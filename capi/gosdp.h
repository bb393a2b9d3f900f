/* gosdp: a solver for large sparse semidefinite programs.
 *
 *   minimise C.X  subject to  A_p.X = b_p,  X in the cone
 *   maximise b'y  subject to  S = C - sum y_p A_p in the dual cone
 *
 * X is a list of blocks, each in a cone of its own, and C.X is the trace of CX.
 * With `maximize` the first line maximises, the second minimises, and
 * S = sum y_p A_p - C. Indices count from 0. Matrices are row-major.
 *
 * - A function that can fail returns a gosdp_code, and describes a failure in
 *   `error` unless that is NULL. A handle that it was to return is then 0.
 * - Arrays belong to the caller. The library changes no input, and keeps no
 *   pointer once a call has returned. The length of an output array must be
 *   exactly that of the answer, or the call fails.
 * - A struct that starts with `struct_size` may gain fields at its end. Zero it
 *   and set struct_size to its sizeof. The other structs never change.
 * - Any function may be called from any thread, but not in a child that was
 *   forked after the library was loaded. The library cannot be unloaded.
 */
#ifndef GOSDP_H
#define GOSDP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The release of the loaded library, such as "0.3.0". Do not free it. */
const char *gosdp_version(void);

/* ---- Errors and handles ---- */

typedef enum {
    GOSDP_OK = 0,
    GOSDP_ERROR_INPUT = 1,     /* bad data, option, length or handle */
    GOSDP_ERROR_MEMORY = 2,    /* the work would not fit, and was not started */
    GOSDP_ERROR_IO = 3,        /* a file could not be read or written */
    GOSDP_ERROR_INTERNAL = 4,  /* a bug in gosdp */
    GOSDP_ERROR_DERIVATIVE = 5 /* a derivative does not exist, or was not found within the limits */
} gosdp_code;

typedef struct {
    int32_t os_error;   /* with GOSDP_ERROR_IO, the errno, or 0 */
    char message[2044]; /* UTF-8 */
} gosdp_error;

/* Names an object that the library holds until gosdp_free: a result, start, matrix, file, buffer,
 * sensitivity or interrupt. */
typedef uint64_t gosdp_handle;

/* Frees an object. It ignores 0, and a handle that is already freed. */
void gosdp_free(gosdp_handle handle);

/* A buffer holds one or more arrays whose lengths the caller cannot know beforehand.
 * This sets `size` to the bytes of the array with the given number, and copies them to `out`,
 * which has room for `capacity` bytes. Call it with `out` NULL first, to learn the size. */
gosdp_code gosdp_buffer_read(gosdp_handle buffer, int32_t array, void *out, int64_t capacity,
                             int64_t *size, gosdp_error *error);

/* ---- Problems ---- */

typedef enum {
    GOSDP_PSD = 0,
    GOSDP_NONNEGATIVE = 1,
    GOSDP_SECOND_ORDER = 2, /* x[0] >= |x[1:]| */
    GOSDP_FREE = 3,
    GOSDP_HERMITIAN = 4,        /* a complex PSD matrix, with A.X = tr(A X) */
    GOSDP_EXPONENTIAL = 5,      /* triples (x, y, z) with y exp(x/y) <= z */
    GOSDP_DUAL_EXPONENTIAL = 6, /* its dual cone, so that S is in the exponential cone */
    GOSDP_POWER = 7,            /* triples with x^alpha y^(1 - alpha) >= |z| */
    GOSDP_DUAL_POWER = 8,       /* its dual cone, so that S is in the power cone */
    GOSDP_QUADRATIC = 9,        /* free, and adds |x|^2/2 to a minimised objective */
    GOSDP_RELATIVE_ENTROPY = 10,     /* (t, X, Y) with tr X(log X - log Y) <= t: gosdp_entropy */
    GOSDP_DUAL_RELATIVE_ENTROPY = 11 /* its dual cone, so that S is such a (t, X, Y) */
} gosdp_cone;

/* How A_p.X relates to b_p. The solver gives each inequality a slack, which no result holds. At
 * the optimum of a minimisation, y_p <= 0 for GOSDP_AT_MOST and y_p >= 0 for GOSDP_AT_LEAST.
 * With `maximize` it is the other way round. */
typedef enum { GOSDP_EQUAL = 0, GOSDP_AT_MOST = 1, GOSDP_AT_LEAST = -1 } gosdp_sense;

/* The `constraint` of an entry of C. */
#define GOSDP_OBJECTIVE (-1)

/* In a PSD block an entry sets both (row, col) and (col, row), so give one triangle.
 * In a vector block, row and col both hold the index. In a Hermitian block an entry is the
 * real part of (row, col) if row <= col, and the imaginary part of (row, col) if row > col.
 * Repeated entries add up. */
typedef struct {
    int32_t constraint, row, col;
    double value;
} gosdp_entry;

/* Entries may come in any order. Those of a real block are used without a copy if they have
 * row <= col, are sorted by (constraint, row, col), and hold no repeat or zero. */
typedef struct {
    int32_t cone; /* a gosdp_cone */
    int32_t size; /* the order of the matrix or the length of the vector */
    int64_t entry_count;
    const gosdp_entry *entries;
} gosdp_block;

/* Adds weight * v v' to one constraint of a matrix block. v is sparse, with ascending indices.
 * In a Hermitian block, indices 2k and 2k + 1 hold the real and the imaginary part of v[k]. */
typedef struct {
    int32_t block, constraint;
    double weight;
    int64_t count;
    const int32_t *index;
    const double *value;
} gosdp_rank_one;

/* The parameters of one block, for those blocks that have any. No block may be named twice.
 * log_det = w > 0 adds -w log det X of a matrix block to a minimised objective, and
 * +w log det X to a maximised one. A power cone needs one alpha, or one for each triple. */
typedef struct {
    int64_t block;
    double log_det;
    int64_t alpha_count;
    const double *alpha;
} gosdp_parameters;

/* Makes a second-order block a product of cones, one after the other. Their sizes add up to that
 * of the block. No block may be named twice. */
typedef struct {
    int64_t block;
    int64_t count;
    const int32_t *sizes;
} gosdp_cone_sizes;

/* The map X -> sum K X K*. `values` holds the operators K one after the other, each by rows, and
 * `length` counts its doubles. In a Hermitian block each entry is a `double complex`. With a length
 * of 0 the map is the identity. */
typedef struct {
    int64_t rows, length;
    const double *values;
} gosdp_kraus;

/* Each relative entropy block needs one of these. The block is a vector that holds t, then the
 * upper triangle of X by rows, and then that of Y. A Hermitian matrix has all n * n places instead:
 * (i, j) is the real part of that entry if i <= j, and its imaginary part if i > j. The cone is
 *
 *   tr X log X - tr channel(X) log Y <= t,
 *
 * where the channel must preserve the trace, and Y has the order of its rows. With `without_y`,
 * channel(X) stands for Y, and preprocessing(X), which may be any such map, stands for X. */
typedef struct {
    int64_t block;
    int64_t order; /* of X */
    int32_t hermitian, without_y;
    gosdp_kraus channel, preprocessing;
} gosdp_entropy;

typedef struct {
    size_t struct_size;
    int64_t block_count;
    const gosdp_block *blocks;
    int64_t constraint_count;
    const double *b;
    int64_t rank_one_count;
    const gosdp_rank_one *rank_ones;
    int64_t maximize; /* 0 to minimise */
    int64_t parameter_count;
    const gosdp_parameters *parameters;
    int64_t cone_sizes_count;
    const gosdp_cone_sizes *cone_sizes;
    int64_t sense_count;   /* 0 for equalities, 1 for one sense for all, or constraint_count */
    const int32_t *senses; /* each a gosdp_sense */
    int64_t entropy_count;
    const gosdp_entropy *entropies;
} gosdp_problem;

/* ---- Solving ---- */

typedef struct {
    int64_t number; /* from 1 */
    double primal_objective, dual_objective;
    double primal_infeasibility, dual_infeasibility, gap;
    double primal_step, dual_step;
    double seconds;
} gosdp_iteration;

/* Runs on the thread that called gosdp_solve. A value other than 0 stops the solve. */
typedef int (*gosdp_callback)(const gosdp_iteration *iteration, void *user_data);

#define GOSDP_NO_NOISE (-1.0)

/* 0 or NULL stands for the default of each option, which its comment gives last. */
typedef struct {
    size_t struct_size;
    const char *method;     /* "auto", or the method that is to run, such as "dense" */
    double tol;             /* the bound on the six DIMACS errors; 1e-7 */
    int64_t max_iterations; /* 200 */
    double time_limit;      /* seconds; none */
    int64_t memory_limit;   /* bytes; gosdp_available_memory() */
    int64_t threads;        /* the cores that the process may use */
    gosdp_callback callback;
    void *user_data;        /* for the callback: a valid pointer, or NULL */
    gosdp_handle interrupt; /* from gosdp_interrupt_new */
    /* Unless NULL, set before each callback to the seconds that the method expects still to
     * need, or to 0 if it cannot tell. */
    double *remaining;
    /* A warm start: an earlier result, or a handle from gosdp_start_new, of a problem with the
     * same kinds and sizes of blocks and as many constraints. Constraints may also have been
     * appended since. Nonnegative blocks may then have grown at their ends, or been added after the
     * last block. A poor start costs time, but the answer is checked as strictly as ever. */
    gosdp_handle start;
    /* Data this small beside the data around them count as rounding noise, and so as zero.
     * GOSDP_NO_NOISE takes all data literally. The default is 1e-14. */
    double noise;
} gosdp_options;

/* `options` may be NULL. A solve that ends short of the optimum still returns
 * GOSDP_OK and a result: see its status. */
gosdp_code gosdp_solve(const gosdp_problem *problem, const gosdp_options *options,
                       gosdp_handle *result, gosdp_error *error);

/* To stop solves from another thread, put an interrupt in their options, and call
 * gosdp_interrupt_stop on it. That must not be called from a signal handler. */
gosdp_handle gosdp_interrupt_new(void);
gosdp_code gosdp_interrupt_stop(gosdp_handle interrupt, gosdp_error *error);

/* Predicts the time and memory of each method, without solving. The buffer holds one JSON object,
 * with the keys method, rewrites, constraints, blocks and predictions. */
gosdp_code gosdp_analyze(const gosdp_problem *problem, const gosdp_options *options,
                         gosdp_handle *buffer, gosdp_error *error);

/* The chordal extension of a PSD block, or of the real form of a Hermitian one, which has twice
 * the order. The buffer holds three arrays of int32_t: order, start and members.
 * Index order[k] is eliminated k-th, and clique c is
 * members[start[c]] to members[start[c + 1] - 1]. */
gosdp_code gosdp_cliques(const gosdp_problem *problem, int64_t block, gosdp_handle *buffer,
                         gosdp_error *error);

/* The bytes that the machine or container has free. */
int64_t gosdp_available_memory(void);

/* ---- Results ---- */

/* The strings last as long as the result. */
typedef struct {
    size_t struct_size;
    /* "optimal", "near_optimal", "primal_infeasible", "dual_infeasible",
     * "iteration_limit", "time_limit", "stopped" or "numerical_error" */
    const char *status;
    const char *message; /* why it stopped and, if it fell short, what to try */
    const char *method;  /* the method that found the answer */
    const char *backend; /* the library of dense linear algebra that ran */
    double primal_objective, dual_objective;
    /* The DIMACS errors: the primal residual, X's distance from its cone, the dual residual, S's
     * distance from its cone, the duality gap, and X.S, each as a relative measure. */
    double errors[6];
    double seconds;
    int64_t iterations;
    int64_t history_count; /* for gosdp_result_history */
    int64_t vector_length; /* for gosdp_result_vectors */
    /* The time by phase, which adds up to `seconds`. The names, which depend on the method, are
     * separated by line feeds. The array lasts as long as the result. */
    int64_t phase_count;
    const char *phase_names;
    const double *phase_seconds;
    int64_t factorizations; /* of the Newton system, or of S for a certificate */
    int64_t refinements;    /* steps of iterative refinement on search directions */
    /* 1 if a factorisation tested that X and S are in their cones. 0 if an S was too large to
     * factor, so that Lanczos's method estimated its least eigenvalue, or if the solve was stopped
     * before the test. */
    int64_t proved;
    int64_t precise; /* 1 if the status is about the point of gosdp_result_precise */
} gosdp_summary;

gosdp_code gosdp_result_summary(gosdp_handle result, gosdp_summary *summary, gosdp_error *error);
gosdp_code gosdp_result_y(gosdp_handle result, double *y, int64_t length, gosdp_error *error);
gosdp_code gosdp_result_history(gosdp_handle result, gosdp_iteration *history, int64_t count,
                                gosdp_error *error);

/* X of all vector blocks, one after the other. */
gosdp_code gosdp_result_vectors(gosdp_handle result, double *x, int64_t length,
                                gosdp_error *error);

/* X of a PSD or Hermitian block. The matrix has a handle of its own, and outlives the result. */
gosdp_code gosdp_result_matrix(gosdp_handle result, int64_t block, gosdp_handle *matrix,
                               gosdp_error *error);

/* The point with all its digits, where the summary has `precise`, as for a tol below 1e-12. Each
 * number is the exact sum of four doubles of falling size. Array 0 of the buffer holds the primal
 * and the dual objective, and array 1 holds y. Arrays 2k + 2 and 2k + 3 hold X and S of block k: a
 * vector, or a whole matrix by rows, where a complex entry is two numbers, the real part first. */
gosdp_code gosdp_result_precise(gosdp_handle result, gosdp_handle *buffer, gosdp_error *error);

/* Computes S = tau C - sum y_p A_p in one block, or with `maximize` its negative. y has an entry
 * for each constraint. For the y of a result, pass tau = 1, or 0 if the result is a certificate of
 * infeasibility. The buffer holds the arrays that gosdp_matrix_sparse describes. In a vector
 * block, row and column are both the index. */
gosdp_code gosdp_slack(const gosdp_problem *problem, int64_t block, const double *y, double tau,
                       gosdp_handle *buffer, gosdp_error *error);

/* For modelling tools, which write a Hermitian matrix as the PSD block [[Re, -Im], [Im, Re]].
 * x is X of such a block, from gosdp_matrix_dense. If all data of the block have that form, this
 * replaces x by the nearest matrix that has it too, which keeps an optimal X optimal. */
gosdp_code gosdp_project_stacked(const gosdp_problem *problem, int64_t block, double *x,
                                 int64_t length, gosdp_error *error);

/* ---- Stored starts ----
 * A live result serves as a warm start directly. To start from a result in a later run, store its
 * y, its X and its state, and put them together again with gosdp_start_new. */

/* The solver's own state at the end, beside X and y. The buffer holds one array of bytes. */
gosdp_code gosdp_result_state(gosdp_handle result, gosdp_handle *buffer, gosdp_error *error);

/* X of one block: the handle of a matrix, or else the handle 0 and a vector with its length. */
typedef struct {
    gosdp_handle matrix;
    int64_t length;
    const double *vector;
} gosdp_start_block;

/* `state` is from gosdp_result_state. It may be left out with a size of 0, and then the start
 * saves less time. The matrices may be freed afterwards. */
gosdp_code gosdp_start_new(const double *y, int64_t length, const gosdp_start_block *blocks,
                           int64_t block_count, const void *state, int64_t size,
                           gosdp_handle *start, gosdp_error *error);

/* ---- Proved bounds ---- */

/* lower and upper enclose the optimum of both the primal and the dual problem, whatever the
 * rounding. A side that is not proved is infinite. If one of the two problems is proved
 * infeasible, both bounds are its optimum, which is infinite. */
typedef struct {
    size_t struct_size;
    double lower, upper;
    int64_t primal_infeasible; /* 1 if it is proved that no X is feasible */
    int64_t dual_infeasible;   /* 1 if it is proved that no y is feasible */
    char message[1024];        /* what was proved, and why the rest was not */
} gosdp_bounds;

/* Proves bounds on the optimum of the data as given, or their infeasibility. `result` is a result
 * of the problem, or a handle from gosdp_start_new. `options` may be NULL. Its time_limit,
 * memory_limit, threads and interrupt limit the work. Where the result cannot be repaired, the
 * problem is solved again with a margin, under method, max_iterations and noise. */
gosdp_code gosdp_certify(const gosdp_problem *problem, gosdp_handle result,
                         const gosdp_options *options, gosdp_bounds *bounds, gosdp_error *error);

/* ---- Derivatives ----
 * A tangent is a change of X and y, or their values. It comes as a buffer of three arrays: y
 * (double), the number of columns r of each block (int32_t), and the values of all blocks, one
 * after the other (double). A vector block has r = 0 and its entries. A matrix block is
 * V W' + W V', and has V and then W, each n by r. In a Hermitian block each of their entries is two
 * doubles, and ' is the conjugate transpose. */

/* Prepares the derivatives at an optimum. `result` is a result of the problem, or a handle from
 * gosdp_start_new. `options` may be NULL. Its time_limit, memory_limit and interrupt limit this
 * call, and its threads hold for all later calls too. Newton's method makes the result accurate
 * first. In a large matrix it may end at a residual near tol. */
gosdp_code gosdp_differentiate(const gosdp_problem *problem, gosdp_handle result,
                               const gosdp_options *options, gosdp_handle *sensitivity,
                               gosdp_error *error);

/* The accurate X and y at which the derivatives are taken, as a tangent. */
gosdp_code gosdp_sensitivity_optimum(gosdp_handle sensitivity, gosdp_handle *tangent,
                                     gosdp_error *error);

/* The rates at which X and y change as the data move along a direction. `change` holds the rates of
 * C, the A_p and b. Its blocks have the cones and sizes of the problem's. Its block_count or
 * constraint_count may be 0, for no change. Of `options`, only time_limit, memory_limit and
 * interrupt are read.
 *
 * `doubt` is set to 0 if the optimum is unique. Otherwise it is a second tangent, and the first is
 * defined only in the entries in which that is zero. Entry (i, j) of a matrix counts as zero below
 * 1e-4 times the norms of rows i and j of [V W]. If `doubt` is NULL, such an optimum is an error. */
gosdp_code gosdp_derivative(gosdp_handle sensitivity, const gosdp_problem *change,
                            const gosdp_options *options, gosdp_handle *tangent,
                            gosdp_handle *doubt, gosdp_error *error);

/* The gradient of a loss with respect to the data. `loss` is given like a change: its C is the
 * gradient in X, its b that in y, and it has no A_p. With D for the blocks of the tangent and w for
 * its y, the gradients are D in C, w in b, and -y_p D - w_p X in A_p. */
gosdp_code gosdp_adjoint(gosdp_handle sensitivity, const gosdp_problem *loss,
                         const gosdp_options *options, gosdp_handle *tangent, gosdp_handle *doubt,
                         gosdp_error *error);

/* ---- Matrices ----
 * The chordal methods hold only the entries of X within the cliques of a sparsity pattern. The
 * other entries are those of the maximum-determinant completion, and are computed on demand.
 * For a Hermitian matrix each number is two doubles, laid out as a `double complex`. A `length`
 * counts doubles, and so is twice as large. The last columns of its factor may be zero. */

/* Sets `hermitian` to 1 or 0. */
gosdp_code gosdp_matrix_is_hermitian(gosdp_handle matrix, int32_t *hermitian, gosdp_error *error);

/* The order n, and the columns r of the factor. Either pointer may be NULL. */
gosdp_code gosdp_matrix_shape(gosdp_handle matrix, int64_t *order, int64_t *factor_columns,
                              gosdp_error *error);

/* out[k] = X[rows[k], cols[k]] for k < count. For a Hermitian X, out has 2 * count doubles. */
gosdp_code gosdp_matrix_at(gosdp_handle matrix, const int32_t *rows, const int32_t *cols,
                           double *out, int64_t count, gosdp_error *error);

/* The n diagonal entries. */
gosdp_code gosdp_matrix_diagonal(gosdp_handle matrix, double *out, int64_t length,
                                 gosdp_error *error);

/* All n * n entries. */
gosdp_code gosdp_matrix_dense(gosdp_handle matrix, double *out, int64_t length,
                              gosdp_error *error);

/* V, n by r, such that V V' agrees with X on the entries that the solver held. */
gosdp_code gosdp_matrix_factor(gosdp_handle matrix, double *out, int64_t length,
                               gosdp_error *error);

/* out = X v, where v and out are n by k, and length is n * k. */
gosdp_code gosdp_matrix_multiply(gosdp_handle matrix, const double *v, double *out,
                                 int64_t length, gosdp_error *error);

/* The entries that the solver held, with row <= col. The buffer holds three
 * arrays: rows (int32_t), columns (int32_t) and values (double). */
gosdp_code gosdp_matrix_sparse(gosdp_handle matrix, gosdp_handle *buffer, gosdp_error *error);

/* Convert a matrix to bytes and back. Every later release can load them, on any machine. */
gosdp_code gosdp_matrix_save(gosdp_handle matrix, gosdp_handle *buffer, gosdp_error *error);
gosdp_code gosdp_matrix_load(const void *data, int64_t size, gosdp_handle *matrix,
                             gosdp_error *error);

/* The maximum-determinant completion of the entries of C in a PSD or Hermitian block. With their
 * zeros, they must be the whole of a chordal pattern. order has known->size indices, and eliminates
 * that pattern without fill. gosdp_cliques gives such a pattern and order. */
gosdp_code gosdp_matrix_complete(const gosdp_block *known, const int32_t *order,
                                 gosdp_handle *matrix, gosdp_error *error);

/* ---- SDPA files ---- */

/* Read a problem from a path, or from the bytes of a file. On Windows a path is UTF-8. */
gosdp_code gosdp_sdpa_read(const char *path, gosdp_handle *file, gosdp_error *error);
gosdp_code gosdp_sdpa_parse(const void *data, int64_t size, gosdp_handle *file,
                            gosdp_error *error);

/* Fills in `problem`, whose arrays last as long as the file's handle. */
gosdp_code gosdp_sdpa_problem(gosdp_handle file, gosdp_problem *problem, gosdp_error *error);

/* Write a problem to a path, compressed if that ends in .gz, or to a buffer of text. */
gosdp_code gosdp_sdpa_write(const gosdp_problem *problem, const char *path, gosdp_error *error);
gosdp_code gosdp_sdpa_format(const gosdp_problem *problem, gosdp_handle *buffer,
                             gosdp_error *error);

#ifdef __cplusplus
}
#endif

#endif
