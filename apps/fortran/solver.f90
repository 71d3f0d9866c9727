! The solver. hew/solver.h and hew/store.h state what each call promises.
module hew_solver_module
   use, intrinsic :: iso_c_binding
   use hew_status_module
   use hew_matrix_module
   use hew_handle_module
   implicit none
   private
   public :: hew_solver_create, hew_solver_destroy, hew_solver_analyse, hew_solver_factor
   public :: hew_solver_set_parts, hew_solver_set_near_null, hew_solver_solve, hew_solver_apply
   public :: hew_solver_set, hew_solver_set_number, hew_solver_get_number, hew_solver_get_text
   public :: hew_solver_set_coarse, hew_solver_set_progress, hew_progress_callback
   public :: hew_solver_save, hew_solver_load
   public :: hew_solver_inertia, hew_solver_log_determinant, hew_solver_null_space
   public :: hew_solver_condition

   integer, parameter, public :: HEW_PLAIN = 0
   integer, parameter, public :: HEW_TRANSPOSE = 1
   integer, parameter, public :: HEW_CONJUGATE_TRANSPOSE = 2

   type, public :: hew_solver
      private
      type(c_ptr) :: handle = c_null_ptr
   end type

   type, public :: hew_progress
      character(len=:), allocatable :: phase
      real(c_double) :: fraction
      integer(c_int64_t) :: iteration
      real(c_double) :: residual
   end type

   type, bind(c) :: c_progress
      type(c_ptr) :: phase
      real(c_double) :: fraction
      integer(c_int64_t) :: iteration
      real(c_double) :: residual
   end type

   abstract interface
      ! Returns .true. to end the call with HEW_CANCELLED.
      logical function hew_progress_callback(progress)
         import
         type(hew_progress), intent(in) :: progress
      end function

      integer(c_int) function c_with_file(solver, path, error) bind(c)
         import
         type(c_ptr), value :: solver
         character(kind=c_char), intent(in) :: path(*)
         type(c_error) :: error
      end function
   end interface

   procedure(c_with_file), bind(c, name='hew_solver_save') :: solver_save
   procedure(c_with_file), bind(c, name='hew_solver_load') :: solver_load
   procedure(c_create), bind(c, name='hew_solver_create') :: solver_create
   procedure(c_destroy), bind(c, name='hew_solver_destroy') :: solver_destroy
   procedure(c_set), bind(c, name='hew_solver_set') :: solver_set
   procedure(c_set_number), bind(c, name='hew_solver_set_number') :: solver_set_number
   procedure(c_get_number), bind(c, name='hew_solver_get_number') :: solver_get_number
   procedure(c_get_text), bind(c, name='hew_solver_get_text') :: solver_get_text

   interface
      integer(c_int) function solver_analyse(solver, matrix, coordinates, error) &
         bind(c, name='hew_solver_analyse')
         import
         type(c_ptr), value :: solver, matrix, coordinates
         type(c_error) :: error
      end function

      integer(c_int) function solver_factor(solver, matrix, nearby, error) &
         bind(c, name='hew_solver_factor')
         import
         type(c_ptr), value :: solver, matrix, nearby
         type(c_error) :: error
      end function

      integer(c_int) function solver_set_parts(solver, labels, count, error) &
         bind(c, name='hew_solver_set_parts')
         import
         type(c_ptr), value :: solver
         integer(c_int32_t), intent(in), optional :: labels(*)
         integer(c_int64_t), value :: count
         type(c_error) :: error
      end function

      integer(c_int) function solver_set_coarse(solver, unknowns, count, matrix, error) &
         bind(c, name='hew_solver_set_coarse')
         import
         type(c_ptr), value :: solver, matrix
         integer(c_int32_t), intent(in), optional :: unknowns(*)
         integer(c_int64_t), value :: count
         type(c_error) :: error
      end function

      integer(c_int) function solver_set_near_null(solver, vectors, error) &
         bind(c, name='hew_solver_set_near_null')
         import
         type(c_ptr), value :: solver, vectors
         type(c_error) :: error
      end function

      integer(c_int) function solver_solve(solver, operation, b, guess, x, error) &
         bind(c, name='hew_solver_solve')
         import
         type(c_ptr), value :: solver, b, guess, x
         integer(c_int), value :: operation
         type(c_error) :: error
      end function

      integer(c_int) function solver_apply(solver, operation, b, x, error) &
         bind(c, name='hew_solver_apply')
         import
         type(c_ptr), value :: solver, b, x
         integer(c_int), value :: operation
         type(c_error) :: error
      end function

      integer(c_int) function solver_inertia(solver, positive, negative, zero, error) &
         bind(c, name='hew_solver_inertia')
         import
         type(c_ptr), value :: solver
         integer(c_int64_t), intent(out) :: positive, negative, zero
         type(c_error) :: error
      end function

      integer(c_int) function solver_log_determinant(solver, logarithm, phase, error) &
         bind(c, name='hew_solver_log_determinant')
         import
         type(c_ptr), value :: solver
         real(c_double), intent(out) :: logarithm, phase
         type(c_error) :: error
      end function

      integer(c_int) function solver_null_space(solver, basis, dimension, error) &
         bind(c, name='hew_solver_null_space')
         import
         type(c_ptr), value :: solver, basis
         integer(c_int64_t), intent(out) :: dimension
         type(c_error) :: error
      end function

      integer(c_int) function solver_condition(solver, condition, error) &
         bind(c, name='hew_solver_condition')
         import
         type(c_ptr), value :: solver
         real(c_double), intent(out) :: condition
         type(c_error) :: error
      end function

      subroutine solver_set_progress(solver, callback, context) &
         bind(c, name='hew_solver_set_progress')
         import
         type(c_ptr), value :: solver
         type(c_funptr), value :: callback, context
      end subroutine
   end interface

contains

   integer function hew_solver_create(solver, error) result(status)
      type(hew_solver), intent(out) :: solver
      type(hew_error), intent(inout), optional :: error
      status = create(solver_create, solver%handle, error)
   end function

   subroutine hew_solver_destroy(solver)
      type(hew_solver), intent(inout) :: solver
      call destroy(solver_destroy, solver%handle)
   end subroutine

   integer function hew_solver_set(solver, name, value, error) result(status)
      type(hew_solver), intent(in) :: solver
      character(len=*), intent(in) :: name, value
      type(hew_error), intent(inout), optional :: error
      status = set(solver_set, solver%handle, name, value, error)
   end function

   integer function hew_solver_set_number(solver, name, value, error) result(status)
      type(hew_solver), intent(in) :: solver
      character(len=*), intent(in) :: name
      real(c_double), intent(in) :: value
      type(hew_error), intent(inout), optional :: error
      status = set_number(solver_set_number, solver%handle, name, value, error)
   end function

   integer function hew_solver_get_number(solver, name, value, error) result(status)
      type(hew_solver), intent(in) :: solver
      character(len=*), intent(in) :: name
      real(c_double), intent(out) :: value
      type(hew_error), intent(inout), optional :: error
      status = get_number(solver_get_number, solver%handle, name, value, error)
   end function

   integer function hew_solver_get_text(solver, name, value, error) result(status)
      type(hew_solver), intent(in) :: solver
      character(len=*), intent(in) :: name
      character(len=:), allocatable, intent(out) :: value
      type(hew_error), intent(inout), optional :: error
      status = get_text(solver_get_text, solver%handle, name, value, error)
   end function

   integer function hew_solver_analyse(solver, matrix, coordinates, error) result(status)
      type(hew_solver), intent(in) :: solver
      type(hew_csr), intent(in), target :: matrix
      type(hew_dense), intent(in), optional, target :: coordinates
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      if (is_refused(matrix, 'the matrix', status, error)) return
      status = solver_analyse(solver%handle, csr_address(matrix), dense_address(coordinates), cause)
      call pass_on(status, cause, error)
   end function

   integer function hew_solver_factor(solver, matrix, nearby, error) result(status)
      type(hew_solver), intent(in) :: solver
      type(hew_csr), intent(in), target :: matrix
      type(hew_csr), intent(in), optional, target :: nearby
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      if (is_refused(matrix, 'the matrix', status, error)) return
      if (is_refused(nearby, 'the nearby matrix', status, error)) return
      status = solver_factor(solver%handle, csr_address(matrix), csr_address(nearby), cause)
      call pass_on(status, cause, error)
   end function

   ! Without labels, it takes them back.
   integer function hew_solver_set_parts(solver, labels, error) result(status)
      type(hew_solver), intent(in) :: solver
      integer(c_int32_t), intent(in), optional :: labels(:)
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      if (present(labels)) then
         status = solver_set_parts(solver%handle, labels, size(labels, kind=c_int64_t), cause)
      else
         status = solver_set_parts(solver%handle, count=0_c_int64_t, error=cause)
      end if
      call pass_on(status, cause, error)
   end function

   ! Without the unknowns and the matrix, it takes them back.
   integer function hew_solver_set_coarse(solver, unknowns, matrix, error) result(status)
      type(hew_solver), intent(in) :: solver
      integer(c_int32_t), intent(in), optional :: unknowns(:)
      type(hew_csr), intent(in), optional, target :: matrix
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      if (is_refused(matrix, 'the coarse matrix', status, error)) return
      if (present(unknowns)) then
         status = solver_set_coarse(solver%handle, unknowns, size(unknowns, kind=c_int64_t), &
                                    csr_address(matrix), cause)
      else
         status = solver_set_coarse(solver%handle, count=0_c_int64_t, matrix=csr_address(matrix), &
                                    error=cause)
      end if
      call pass_on(status, cause, error)
   end function

   ! Without vectors, it takes them back.
   integer function hew_solver_set_near_null(solver, vectors, error) result(status)
      type(hew_solver), intent(in) :: solver
      type(hew_dense), intent(in), optional, target :: vectors
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      status = solver_set_near_null(solver%handle, dense_address(vectors), cause)
      call pass_on(status, cause, error)
   end function

   integer function operation_or_plain(operation)
      integer, intent(in), optional :: operation
      operation_or_plain = HEW_PLAIN
      if (present(operation)) operation_or_plain = operation
   end function

   integer function hew_solver_solve(solver, b, x, operation, guess, error) result(status)
      type(hew_solver), intent(in) :: solver
      type(hew_dense), intent(in), target :: b, x
      integer, intent(in), optional :: operation
      type(hew_dense), intent(in), optional, target :: guess
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      status = solver_solve(solver%handle, operation_or_plain(operation), dense_address(b), &
                            dense_address(guess), dense_address(x), cause)
      call pass_on(status, cause, error)
   end function

   integer function hew_solver_apply(solver, b, x, operation, error) result(status)
      type(hew_solver), intent(in) :: solver
      type(hew_dense), intent(in), target :: b, x
      integer, intent(in), optional :: operation
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      status = solver_apply(solver%handle, operation_or_plain(operation), dense_address(b), &
                            dense_address(x), cause)
      call pass_on(status, cause, error)
   end function

   ! No count exceeds the number of rows, which fits in 32 bits.
   integer function hew_solver_inertia(solver, positive, negative, zero, error) result(status)
      type(hew_solver), intent(in) :: solver
      integer, intent(out) :: positive, negative, zero
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      integer(c_int64_t) :: counts(3)
      status = solver_inertia(solver%handle, counts(1), counts(2), counts(3), cause)
      if (status /= HEW_OK) counts = -1
      positive = int(counts(1))
      negative = int(counts(2))
      zero = int(counts(3))
      call pass_on(status, cause, error)
   end function

   integer function hew_solver_log_determinant(solver, logarithm, phase, error) result(status)
      type(hew_solver), intent(in) :: solver
      real(c_double), intent(out) :: logarithm, phase
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      status = solver_log_determinant(solver%handle, logarithm, phase, cause)
      call pass_on(status, cause, error)
   end function

   ! Without a basis, it finds only the dimension.
   integer function hew_solver_null_space(solver, dimension, basis, error) result(status)
      type(hew_solver), intent(in) :: solver
      integer, intent(out) :: dimension
      type(hew_dense), intent(in), optional, target :: basis
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      integer(c_int64_t) :: found
      status = solver_null_space(solver%handle, dense_address(basis), found, cause)
      if (status /= HEW_OK) found = -1
      dimension = int(found)
      call pass_on(status, cause, error)
   end function

   integer function hew_solver_condition(solver, condition, error) result(status)
      type(hew_solver), intent(in) :: solver
      real(c_double), intent(out) :: condition
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      status = solver_condition(solver%handle, condition, cause)
      call pass_on(status, cause, error)
   end function

   integer function hew_solver_save(solver, path, error) result(status)
      type(hew_solver), intent(in) :: solver
      character(len=*), intent(in) :: path
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      status = solver_save(solver%handle, c_text(path), cause)
      call pass_on(status, cause, error)
   end function

   integer function hew_solver_load(solver, path, error) result(status)
      type(hew_solver), intent(in) :: solver
      character(len=*), intent(in) :: path
      type(hew_error), intent(inout), optional :: error
      type(c_error) :: cause
      status = solver_load(solver%handle, c_text(path), cause)
      call pass_on(status, cause, error)
   end function

   ! C's callback, whose context is the caller's.
   integer(c_int) function relay(given, context) bind(c, name='')
      type(c_progress), intent(in) :: given
      type(c_funptr), value :: context
      procedure(hew_progress_callback), pointer :: callback
      type(hew_progress) :: progress
      call c_f_procpointer(context, callback)
      call text_of(given%phase, progress%phase)
      progress%fraction = given%fraction
      progress%iteration = given%iteration
      progress%residual = given%residual
      relay = merge(1, 0, callback(progress))
   end function

   ! Without a callback, it takes it back.
   subroutine hew_solver_set_progress(solver, callback)
      type(hew_solver), intent(in) :: solver
      procedure(hew_progress_callback), optional :: callback
      if (present(callback)) then
         call solver_set_progress(solver%handle, c_funloc(relay), c_funloc(callback))
      else
         call solver_set_progress(solver%handle, c_null_funptr, c_null_funptr)
      end if
   end subroutine

end module
