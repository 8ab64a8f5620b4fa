! A sum of scaled ARIMA components with its data, and the map from free coordinates to parameters.
!
! A parameter vector holds every factor's coefficients, fixed ones too, then one standard deviation a
! component. fortrend._kernels.regcomponent packs the `plan` that open_model takes apart.
module arima_model
  use kinds, only: dp
  use arima_polynomials, only: multiply, from_partials, root_radius
  implicit none
  private
  public :: model_type, open_model, expand, deviation, constrain, is_free, is_observed

  ! The kind of a factor.
  integer, parameter, public :: ar_factor = 1, diff_factor = 2, ma_factor = 3
  ! How a factor or a standard deviation is searched for.
  integer, parameter, public :: held = 0     ! not at all
  integer, parameter, public :: plain = 1    ! as it is
  integer, parameter, public :: angles = 2   ! by the arcsines of its partial autocorrelations
  integer, parameter, public :: folded = 3   ! as it is, but turned back at the unit circle: subset lags
  integer, parameter, public :: tied = 4     ! a held multiple of the first standard deviation

  ! How near the unit circle an AR root may come.
  real(dp), parameter :: ar_limit = 1 - 1.0e-7_dp

  type :: model_type
    integer :: components, coefficients, parameters
    integer :: n         ! periods
    integer :: columns   ! regressors, and last the series
    integer :: diffuse   ! the degree of all differences together
    integer, pointer :: p(:), d(:), q(:), deviation_form(:)
    integer, pointer :: feeds(:)                           ! the random walk whose slope this is, or 0
    integer, pointer :: owner(:), role(:), form(:)         ! one entry a factor
    integer, pointer :: first(:), last(:)                  ! its coefficients
    integer, pointer :: lags(:)
    integer, pointer :: break_time(:), break_component(:)  ! in order of time
    real(dp), pointer :: h(:, :)                           ! scale factors, component by period
    real(dp), pointer :: series(:, :)                      ! column by period; NaN in the last if missing
  end type model_type

contains

  subroutine open_model(model, plan, h, series)
    type(model_type), intent(out) :: model
    integer, intent(in), target :: plan(:)
    real(dp), intent(in), target :: h(:, :), series(:, :)

    integer :: used

    model%components = size(h, 1)
    model%coefficients = plan(2)
    model%parameters = model%coefficients + model%components
    model%n = size(series, 2)
    model%columns = size(series, 1)
    model%h => h
    model%series => series
    used = 3
    call take(model%p, model%components)
    call take(model%d, model%components)
    call take(model%q, model%components)
    call take(model%deviation_form, model%components)
    call take(model%feeds, model%components)
    call take(model%owner, plan(1))
    call take(model%role, plan(1))
    call take(model%form, plan(1))
    call take(model%first, plan(1))
    call take(model%last, plan(1))
    call take(model%lags, plan(2))
    call take(model%break_time, plan(3))
    call take(model%break_component, plan(3))
    model%diffuse = sum(model%d)

  contains

    subroutine take(part, length)
      integer, pointer :: part(:)
      integer, intent(in) :: length

      part => plan(used + 1:used + length)
      used = used + length
    end subroutine take

  end subroutine open_model

  ! Multiply a polynomial by all of one component's factors of one kind.
  pure subroutine expand(model, values, component, role, degree, a)
    type(model_type), intent(in) :: model
    real(dp), intent(in) :: values(:)
    integer, intent(in) :: component, role
    integer, intent(inout) :: degree
    real(dp), intent(inout) :: a(0:)

    integer :: f

    do f = 1, size(model%owner)
      if (model%owner(f) /= component .or. model%role(f) /= role) cycle
      call multiply(degree, a, values(model%first(f):model%last(f)), model%lags(model%first(f):model%last(f)))
    end do
  end subroutine expand

  ! The standard deviation of a component's disturbance, up to its sign.
  pure function deviation(model, values, component) result(sigma)
    type(model_type), intent(in) :: model
    real(dp), intent(in) :: values(:)
    integer, intent(in) :: component
    real(dp) :: sigma

    sigma = values(model%coefficients + component)
    if (model%deviation_form(component) == tied) sigma = sigma * values(model%coefficients + 1)
  end function deviation

  pure function is_free(model) result(free)
    type(model_type), intent(in) :: model
    logical :: free(model%parameters)

    integer :: f

    do f = 1, size(model%owner)
      free(model%first(f):model%last(f)) = model%form(f) /= held
    end do
    free(model%coefficients + 1:) = model%deviation_form == plain
  end function is_free

  pure function is_observed(model, t) result(observed)
    type(model_type), intent(in) :: model
    integer, intent(in) :: t
    logical :: observed

    observed = model%series(model%columns, t) == model%series(model%columns, t)
  end function is_observed

  ! Turn any point of the search into parameters with stationary AR and invertible MA factors.
  ! An MA root reaches the unit circle at a finite point, where the map is smooth.
  pure subroutine constrain(model, values)
    type(model_type), intent(in) :: model
    real(dp), intent(inout) :: values(:)

    real(dp) :: limit
    integer :: f, a, b

    do f = 1, size(model%owner)
      a = model%first(f)
      b = model%last(f)
      limit = merge(ar_limit, 1.0_dp, model%role(f) == ar_factor)
      if (model%form(f) == angles) then
        values(a:b) = limit * sin(values(a:b))
        call from_partials(values(a:b))
      else if (model%form(f) == folded) then
        call fold(values(a:b), model%lags(a:b), limit)
      end if
    end do
  end subroutine constrain

  ! Shrink all inverse roots alike, which keeps absent lags absent, so that none exceeds `limit`.
  pure subroutine fold(c, lags, limit)
    real(dp), intent(inout) :: c(:)
    integer, intent(in) :: lags(:)
    real(dp), intent(in) :: limit

    real(dp) :: margin, inner, radius

    margin = 0.05_dp / lags(size(lags))
    inner = limit - margin
    radius = root_radius(c, lags, inner)
    if (radius > inner) c = c * ((inner + margin * sin((radius - inner) / margin)) / radius)**lags
  end subroutine fold

end module arima_model
