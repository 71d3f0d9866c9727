! Every procedure of the module hew, against products with full arrays.
module watcher
   use hew
   implicit none
   integer :: iterations_seen = 0
contains
   logical function stop_at_second_iteration(progress) result(cancels)
      type(hew_progress), intent(in) :: progress
      if (progress%phase == 'solve') iterations_seen = int(progress%iteration)
      cancels = iterations_seen >= 2 .and. progress%residual < 1 .and. progress%fraction <= 1
   end function
end module

program test_module
   use, intrinsic :: iso_fortran_env, only: int64, real32, real64
   use checks
   use hew
   implicit none

   complex(real64), parameter :: minus_one = -1, turn = (-0.5_real64, 0.75_real64)

   call test_scalars_and_indices()
   call test_operations_and_sections()
   call test_hints()
   call test_coarse_level()
   call test_questions()
   call test_schur()
   call test_refusals()
   call test_tables()

contains

   subroutine ok(status)
      integer, intent(in) :: status
      call check(status == HEW_OK, 'a call gave "'//hew_status_name(status)//'"')
   end subroutine

   function ramp() result(x)
      real(real64) :: x(n)
      integer :: i
      x = [(real(i, real64)/64, i=1, n)]
   end function

   subroutine solve(pattern, a, b, x)
      type(hew_csr), intent(in) :: pattern, a
      type(hew_dense), intent(in), target :: b, x
      type(hew_solver) :: solver
      call ok(hew_solver_create(solver))
      call ok(hew_solver_analyse(solver, pattern))
      call ok(hew_solver_factor(solver, a))
      call ok(hew_solver_solve(solver, b, x))
      call hew_solver_destroy(solver)
   end subroutine

   ! All these numbers are exact in single precision. Each type goes as a vector with 32-bit
   ! indices, and as a column with 64-bit ones.
   subroutine test_scalars_and_indices()
      integer, allocatable, target :: ia(:), ja(:)
      integer(int64), allocatable, target :: wide_ia(:), wide_ja(:)
      complex(real64), allocatable, target :: z(:), zb(:, :), zx(:, :)
      complex(real32), allocatable, target :: c(:), cb(:, :), cx(:, :)
      real(real64), allocatable, target :: d(:), db(:, :), dx(:, :)
      real(real32), allocatable, target :: s(:), sb(:, :), sx(:, :)
      complex(real64) :: a(n, n)
      type(hew_csr) :: narrow, wide
      integer :: col
      a = stencil(minus_one, turn)
      call compress(a, .false., ia, ja, z)
      allocate (wide_ia, source=int(ia, int64))
      allocate (wide_ja, source=int(ja, int64))
      allocate (c, source=cmplx(z, kind=real32))
      allocate (d, source=real(z))
      allocate (s, source=real(c))
      allocate (zb, source=spread(matmul(a, ramp()), 2, 2))
      allocate (cb, source=cmplx(zb, kind=real32))
      allocate (db, source=real(zb))
      allocate (sb, source=real(cb))
      allocate (zx, source=0*zb)
      allocate (cx, source=0*cb)
      allocate (dx, source=0*db)
      allocate (sx, source=0*sb)
      narrow = hew_csr(ia, ja)
      call solve(narrow, hew_csr(ia, ja, z), hew_dense(zb(:, 1)), hew_dense(zx(:, 1)))
      call solve(narrow, hew_csr(ia, ja, c), hew_dense(cb(:, 1)), hew_dense(cx(:, 1)))
      call solve(narrow, hew_csr(ia, ja, d), hew_dense(db(:, 1)), hew_dense(dx(:, 1)))
      call solve(narrow, hew_csr(ia, ja, s), hew_dense(sb(:, 1)), hew_dense(sx(:, 1)))
      wide = hew_csr(wide_ia, wide_ja)
      call solve(wide, hew_csr(wide_ia, wide_ja, z), hew_dense(zb(:, 2:)), hew_dense(zx(:, 2:)))
      call solve(wide, hew_csr(wide_ia, wide_ja, c), hew_dense(cb(:, 2:)), hew_dense(cx(:, 2:)))
      call solve(wide, hew_csr(wide_ia, wide_ja, d), hew_dense(db(:, 2:)), hew_dense(dx(:, 2:)))
      call solve(wide, hew_csr(wide_ia, wide_ja, s), hew_dense(sb(:, 2:)), hew_dense(sx(:, 2:)))
      do col = 1, 2
         call check_near(abs(zx(:, col) - ramp()), 1d-12, 'x in complex double precision')
         call check_near(abs(cx(:, col) - ramp()), 1d-6, 'x in complex single precision')
         call check_near(abs(dx(:, col) - ramp()), 1d-12, 'x in double precision')
         call check_near(abs(sx(:, col) - ramp()), 1d-6, 'x in single precision')
      end do
   end subroutine

   subroutine test_operations_and_sections()
      integer, allocatable, target :: ia(:), ja(:)
      complex(real64), allocatable, target :: values(:)
      complex(real64), target :: b(n, 3), x(n + 3, 0:3)
      complex(real64) :: a(n, n)
      type(hew_solver) :: solver
      real(real64) :: iterations
      a = stencil(minus_one, turn)
      call compress(a, .false., ia, ja, values)
      b(:, 1) = matmul(a, ramp())
      b(:, 2) = matmul(transpose(a), ramp())
      b(:, 3) = matmul(conjg(transpose(a)), ramp())
      call ok(hew_solver_create(solver))
      call ok(hew_solver_factor(solver, hew_csr(ia, ja, values)))

      x = 7
      call ok(hew_solver_solve(solver, hew_dense(b), hew_dense(x(:, 1:), n), HEW_TRANSPOSE))
      call check_near(abs(x(1:n, 2) - ramp()), 1d-12, 'the transposed solve into a section')
      call check(count(abs(x - 7) > 0) == 3*n, 'the rest of the array is as it was')
      call ok(hew_solver_apply(solver, hew_dense(b), hew_dense(x(:, :2), rows=n), &
                               HEW_CONJUGATE_TRANSPOSE))
      call check_near(abs(x(1:n, 2) - ramp()), 1d-12, 'one application of an exact factor')

      call ok(hew_solver_solve(solver, hew_dense(b(:, 1)), hew_dense(b(:, 1)), &
                               guess=hew_dense(x(1:n, 2))))
      call ok(hew_solver_get_number(solver, 'iterations', iterations))
      call check_near(abs(b(:, 1) - ramp()), 1d-12, 'the solve in place')
      call check(iterations < 1, 'a right guess needs no iteration')
      call hew_solver_destroy(solver)
   end subroutine

   subroutine test_hints()
      use watcher
      integer, allocatable, target :: ia(:), ja(:)
      complex(real64), allocatable, target :: values(:), other(:)
      complex(real64), target :: b(n), x(n)
      real(real64), target :: points(n, 4)
      character(len=20) :: name, choice ! padded with blanks
      character(len=:), allocatable :: method
      type(hew_csr) :: a
      type(hew_solver) :: solver
      real(real64) :: eps
      integer :: i
      call compress(stencil(minus_one, minus_one), .true., ia, ja, other)
      call compress(stencil(conjg(turn), turn), .true., ia, ja, values)
      a = hew_csr(ia, ja, values, HEW_HERMITIAN_TRIANGLE)
      b = matmul(stencil(conjg(turn), turn), ramp())
      points = spread(ramp(), 2, 4)
      call ok(hew_solver_create(solver))
      call ok(hew_solver_set_number(solver, 'eps', 0.125_real64))
      call check(hew_solver_analyse(solver, a, hew_dense(points)) /= HEW_OK, 'four coordinates')
      call ok(hew_solver_analyse(solver, a, hew_dense(points(:, :2))))
      call ok(hew_solver_set_near_null(solver, hew_dense(points(:5, 1))))
      call check(hew_solver_factor(solver, a) == HEW_BAD_INPUT, 'short near-null vectors')
      call ok(hew_solver_set_near_null(solver))
      call ok(hew_solver_factor(solver, a, hew_csr(ia, ja, other, HEW_SYMMETRIC_TRIANGLE)))
      call ok(hew_solver_get_number(solver, 'eps', eps))
      call check_near([abs(eps - 0.125)], 0d0, 'eps')

      ! The nearby matrix is far enough to need iterations.
      call hew_solver_set_progress(solver, stop_at_second_iteration)
      call check(hew_solver_solve(solver, hew_dense(b), hew_dense(x)) == HEW_CANCELLED, 'cancelled')
      call check(iterations_seen == 2, 'the progress')
      call hew_solver_set_progress(solver)
      call ok(hew_solver_solve(solver, hew_dense(b), hew_dense(x)))
      call check_near(abs(x - ramp()), 1d-6, 'x by a nearby matrix')

      name = 'fortran-test.hew'
      call ok(hew_solver_save(solver, name))
      call hew_solver_destroy(solver)
      call ok(hew_solver_create(solver))
      call ok(hew_solver_load(solver, name))
      ! ThreadSanitizer objects to the locks of gfortran's own open and close.
      call execute_command_line('rm '//name)
      call check(hew_solver_load(solver, name) == HEW_BAD_INPUT, 'a missing file')
      x = 0
      call ok(hew_solver_solve(solver, hew_dense(b), hew_dense(x)))
      call check_near(abs(x - ramp()), 1d-6, 'x by a saved factor')

      name = 'method'
      choice = 'block-diagonal'
      call ok(hew_solver_set(solver, name, choice))
      call ok(hew_solver_set_parts(solver, [1, 2]))
      call check(hew_solver_factor(solver, a) == HEW_BAD_INPUT, 'too few labels')
      call ok(hew_solver_set_parts(solver))
      call ok(hew_solver_factor(solver, a))
      call ok(hew_solver_set_parts(solver, [(i, i=1, n)]))
      call ok(hew_solver_set(solver, 'eps', '0'))
      call ok(hew_solver_factor(solver, a))
      call ok(hew_solver_apply(solver, hew_dense(b), hew_dense(x)))
      call check_near(abs(x - b/5), 1d-12, 'a part for each unknown leaves the diagonal')
      call ok(hew_solver_get_text(solver, name, method))
      call check(method == choice .and. len(method) == len_trim(choice), 'the method')
      call hew_solver_destroy(solver)
   end subroutine

   ! The last unknown is in range only if they count from 1.
   subroutine test_coarse_level()
      integer, target :: coarse_ia(3) = [1, 2, 3], coarse_ja(2) = [1, 2]
      real(real64), target :: coarse_values(2) = 4
      integer, allocatable, target :: ia(:), ja(:)
      complex(real64), allocatable, target :: values(:)
      complex(real64), target :: b(n), x(n)
      type(hew_csr) :: a, coarse
      type(hew_solver) :: solver
      real(real64) :: unknowns
      call compress(stencil(minus_one, minus_one), .false., ia, ja, values)
      a = hew_csr(ia, ja, values)
      coarse = hew_csr(coarse_ia, coarse_ja, coarse_values)
      b = matmul(stencil(minus_one, minus_one), ramp())
      call ok(hew_solver_create(solver))
      call ok(hew_solver_set(solver, 'method', 'block-tridiagonal'))
      call check(hew_solver_set_coarse(solver, [8, n]) /= HEW_OK, 'no coarse matrix')
      call ok(hew_solver_set_coarse(solver, [8, n], coarse))
      call ok(hew_solver_factor(solver, a))
      call ok(hew_solver_solve(solver, hew_dense(b), hew_dense(x)))
      call check_near(abs(x - ramp()), 1d-6, 'x by two levels')
      call ok(hew_solver_get_number(solver, 'coarse_unknowns', unknowns))
      call check_near([abs(unknowns - 2)], 0d0, 'the coarse set')
      call ok(hew_solver_set_coarse(solver))
      call ok(hew_solver_factor(solver, a))
      call ok(hew_solver_get_number(solver, 'coarse_unknowns', unknowns))
      call check(.not. unknowns > 0, 'the coarse set is taken back')
      call hew_solver_destroy(solver)
   end subroutine

   subroutine test_schur()
      integer, parameter :: kept(3) = [n, 1, 8]
      integer, allocatable, target :: ia(:), ja(:)
      complex(real64), allocatable, target :: values(:)
      complex(real64), target :: s(3, 3), f(n), g(3), u_kept(3), u(n)
      complex(real64) :: a(n, n)
      character(len=:), allocatable :: method
      type(hew_schur) :: schur
      real(real64) :: eliminated
      integer :: i, k
      a = stencil(minus_one, turn)
      call compress(a, .false., ia, ja, values)
      u = ramp()
      f = matmul(a, u)
      u_kept = u(kept)
      u = 0
      do k = 1, n
         do i = 1, n
            if (i /= k .and. all(kept /= k)) a(i, :) = a(i, :) - a(i, k)/a(k, k)*a(k, :)
         end do
      end do
      call ok(hew_schur_create(schur))
      call ok(hew_schur_set(schur, 'method', 'lu'))
      call check(hew_schur_set_number(schur, 'eps', -1d0) == HEW_BAD_ARGUMENT, 'a negative eps')
      call check(hew_schur_factor(schur, hew_csr(ia, ja, values), [0]) == HEW_BAD_INPUT, 'index 0')
      call ok(hew_schur_factor(schur, hew_csr(ia, ja, values), kept))
      call ok(hew_schur_to_dense(schur, hew_dense(s)))
      call check_near(pack(abs(s - a(kept, kept)), .true.), 1d-12, 'S')
      call ok(hew_schur_condense(schur, hew_dense(f), hew_dense(g)))
      call check_near(abs(g - matmul(s, u_kept)), 1d-12, 'the condensed right-hand side')
      call ok(hew_schur_expand(schur, hew_dense(f), hew_dense(u_kept), hew_dense(u)))
      call check_near(abs(u - ramp()), 1d-12, 'the expanded solution')
      call ok(hew_schur_get_number(schur, 'n', eliminated))
      call ok(hew_schur_get_text(schur, 'method', method))
      call check(nint(eliminated) == n - 3 .and. method == 'lu', 'the statistics')
      call hew_schur_destroy(schur)
   end subroutine

   ! The stencil's eigenvalues are 5 - 2 cos(i h) - 2 cos(j h). Less 5, those with i + j = side + 1
   ! are zero, and the others come in pairs of opposite sign.
   subroutine test_questions()
      real(real64), parameter :: h = acos(-1.0_real64)/(side + 1)
      integer, allocatable, target :: ia(:), ja(:)
      complex(real64), allocatable :: z(:)
      real(real64), allocatable, target :: d(:)
      real(real64), target :: basis(n, side)
      real(real64) :: logarithm, phase, condition, gram(side, side)
      complex(real64) :: a(n, n)
      type(hew_solver) :: solver
      type(hew_error) :: e
      integer :: positive, negative, zero, nullity, status, i, j
      call ok(hew_solver_create(solver))
      status = hew_solver_inertia(solver, positive, negative, zero, e)
      call refused(status, e, 'no factor')

      a = stencil(minus_one, minus_one)
      call compress(a, .false., ia, ja, z)
      allocate (d, source=real(z))
      call ok(hew_solver_factor(solver, hew_csr(ia, ja, d)))
      call ok(hew_solver_log_determinant(solver, logarithm, phase))
      logarithm = logarithm - sum([((log(5 - 2*cos(i*h) - 2*cos(j*h)), i=1, side), j=1, side)])
      call check_near(abs([logarithm, phase]), 1d-10, 'the determinant')
      ! The rows sum to at least 1 and the inverse is positive, so its norm is at most 1.
      call ok(hew_solver_condition(solver, condition))
      call check(condition > 9/(5 - 4*cos(h)) .and. condition < 9, 'the condition')

      where (d > 0) d = 0
      call ok(hew_solver_factor(solver, hew_csr(ia, ja, d)))
      call ok(hew_solver_inertia(solver, positive, negative, zero))
      call check(all([positive, negative] == (n - side)/2) .and. zero == side, 'the inertia')
      call ok(hew_solver_null_space(solver, nullity))
      call check(nullity == side, 'the dimension of the null space')
      call ok(hew_solver_null_space(solver, nullity, hew_dense(basis)))
      call check_near(pack(abs(matmul(a, basis) - 5*basis), .true.), 1d-12, 'the null vectors')
      gram = matmul(transpose(basis), basis)
      call check_near([((abs(gram(i, j) - merge(1, 0, i == j)), i=1, side), j=1, side)], 1d-12, &
                      'their products')
      status = hew_solver_null_space(solver, nullity, hew_dense(basis, n - 1), e)
      call refused(status, e, 'the basis')
      call hew_solver_destroy(solver)
   end subroutine

   subroutine refused(status, error, text)
      integer, intent(in) :: status
      type(hew_error), intent(in) :: error
      character(len=*), intent(in) :: text
      call check(status /= HEW_OK .and. index(error%message, text) > 0 .and. &
                 index(error%message, achar(0)) == 0, '"'//text//'" in: '//error%message)
   end subroutine

   subroutine test_refusals()
      integer, allocatable, target :: ia(:), ja(:), unallocated(:)
      complex(real64), allocatable, target :: values(:)
      complex(real64), target :: x(n, 2), short(n - 1, 1)
      character(len=:), allocatable :: text
      type(hew_solver) :: solver
      type(hew_error) :: e
      integer :: status
      call compress(stencil(minus_one, turn), .false., ia, ja, values)
      status = hew_solver_factor(solver, hew_csr(ia, ja, values), error=e)
      call refused(status, e, 'the solver')
      call ok(hew_solver_create(solver))
      status = hew_solver_factor(solver, hew_csr(ia, ja, values(:10)), error=e)
      call refused(status, e, 'the matrix has 156 entries, but its arrays hold 10')
      status = hew_solver_analyse(solver, hew_csr(unallocated, ja), error=e)
      call refused(status, e, 'lacks row_start')
      status = hew_solver_get_text(solver, 'colour', text, e)
      call refused(status, e, 'there is no statistic "colour"')
      call ok(hew_solver_factor(solver, hew_csr(ia, ja, values), error=e))
      call refused(status, e, 'colour') ! success leaves the message alone

      x = 1
      status = hew_solver_solve(solver, hew_dense(x(:, 1)), hew_dense(short, n), error=e)
      call refused(status, e, 'stride')
      status = hew_solver_solve(solver, hew_dense(x), hew_dense(x(:, 1)), error=e)
      call refused(status, e, 'the solution')
      ja(1) = 0
      status = hew_solver_factor(solver, hew_csr(ia, ja, values), error=e)
      call refused(status, e, 'row 1')
      call hew_solver_destroy(solver)
      call hew_solver_destroy(solver)
      status = hew_solver_set(solver, 'eps', '0', e)
      call refused(status, e, 'the solver')
   end subroutine

   ! Each name must be one that the solver knows, with the type that is listed.
   subroutine test_tables()
      type(hew_solver) :: solver
      type(hew_option) :: option
      type(hew_statistic) :: statistic
      character(len=:), allocatable :: text
      real(real64) :: number
      integer :: i
      call ok(hew_solver_create(solver))
      do i = 1, 1000
         option = hew_option_at(i)
         if (option%name == '') exit
         call ok(hew_solver_set(solver, option%name, option%initial))
         call check(len(option%help) > 0 .and. len(option%argument) > 0, option%name)
      end do
      option = hew_option_at(1)
      call check(i > 10 .and. i < 1000 .and. option%name == 'threads', 'the options')
      do i = 1, 1000
         statistic = hew_statistic_at(i)
         if (statistic%name == '') exit
         if (statistic%type == HEW_STATISTIC_TEXT) then
            call ok(hew_solver_get_text(solver, statistic%name, text))
         else
            call ok(hew_solver_get_number(solver, statistic%name, number))
         end if
      end do
      call check(i > 10 .and. i < 1000, 'the statistics')
      call check(hew_status_name(HEW_NOT_CONVERGED) == 'not converged', 'the name of a status')
      call check(verify(hew_version(), '0123456789.') == 0, 'the characters of the version')
      call check(len(hew_version()) >= 5, 'the length of the version')
      call hew_solver_destroy(solver)
   end subroutine

end program
