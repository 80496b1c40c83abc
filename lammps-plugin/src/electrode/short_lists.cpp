#include "electrode/short_lists.h"

#include "electrode/interface.h"
#include "electrode/styles.h"

#include "force.h"
#include "modify.h"
#include "neighbor.h"
#include "pair.h"

#include <cmath>
#include <utility>

#if RBSE2D_ELECTRODE_KNOWN
namespace LAMMPS_NS {
/// Binary packages omit this class's header. The one function that we call is not virtual.
class NeighRequest {
public:
  void set_cutoff(double);
};
} // namespace LAMMPS_NS
#endif

namespace rbse2d_lammps {

namespace {

const std::string ID = "rbse2d_lists";

class FixShortLists : public LAMMPS_NS::Fix {
public:
  FixShortLists(LAMMPS_NS::LAMMPS *lmp, int count, char **words) : Fix(lmp, count, words) {}
  int setmask() override { return 0; }
  void init() override;

  /// The order for the next init(). It lapses then, so another kspace style gets full lists.
  Fix *target = nullptr;
  double reach = 0;
};

void FixShortLists::init() {
  Fix *fix = std::exchange(target, nullptr);
  if (!fix || reach >= force->pair->cutforce) return;
#if RBSE2D_ELECTRODE_KNOWN
  // One list has the number 0. With `etypes on` there are two, numbered 1 and 2.
  for (int number = 0; number <= 2; ++number)
    if (auto *request = neighbor->find_request(fix, number)) request->set_cutoff(reach);
#endif
}

} // namespace

LAMMPS_NS::Fix *new_electrode_lists(LAMMPS_NS::LAMMPS *lmp, int count, char **words) {
  return new FixShortLists(lmp, count, words);
}

void shorten_lists(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Fix &fix, double reach) {
  // `neighbor multi` does not honour a list's own cutoff.
  if (!std::isfinite(reach) || lmp->neighbor->style > LAMMPS_NS::Neighbor::BIN) return;
  LAMMPS_NS::Modify &modify = *lmp->modify;
  if (modify.find_fix(ID) < modify.find_fix(fix.id)) {
    if (modify.find_fix(ID) >= 0) modify.delete_fix(ID);
    modify.add_fix(ID + " all RBSE2D_LISTS");
  }
  auto *lists = dynamic_cast<FixShortLists *>(modify.fix[modify.find_fix(ID)]);
  if (!lists) return;
  lists->target = &fix;
  lists->reach = reach;
}

} // namespace rbse2d_lammps
