#include "walls/fix_history.h"

#include "host/in_use.h"

#include "comm.h"
#include "error.h"
#include "modify.h"

#include <cstring>
#include <type_traits>

namespace rbse2d_lammps {

namespace {

const std::string ID = "rbse2d_walls";

/// The bytes in a restart file. A change of WallHistory's fields needs a new layout number.
struct Record {
  static constexpr uint64_t LAYOUT = 1;
  uint64_t layout = LAYOUT;
  WallHistory history;
};
static_assert(std::is_trivially_copyable_v<Record> && sizeof(Record) == 120);

} // namespace

FixWallHistory::FixWallHistory(LAMMPS_NS::LAMMPS *lmp, int count, char **words)
    : Fix(lmp, count, words) {
  restart_global = 1;
}

void FixWallHistory::write_restart(FILE *file) {
  if (comm->me != 0) return;
  const Record record{Record::LAYOUT, *history_};
  const int size = sizeof record;
  std::fwrite(&size, sizeof size, 1, file);
  std::fwrite(&record, sizeof record, 1, file);
}

void FixWallHistory::restart(char *bytes) {
  Record record;
  std::memcpy(&record.layout, bytes, sizeof record.layout);
  if (record.layout != Record::LAYOUT)
    error->all(FLERR, "rbse2d: the restart file has its walls from a later release; use that "
                      "release, or go through write_data");
  std::memcpy(&record, bytes, sizeof record);
  *history_ = record.history;
  history_->restore();
}

std::shared_ptr<WallHistory> FixWallHistory::open(LAMMPS_NS::LAMMPS *lmp,
                                                  const WallHistory &known) {
  for (Fix *fix : fixes(lmp))
    if (auto *keeper = dynamic_cast<FixWallHistory *>(fix); keeper && fix->id == ID)
      return keeper->history_;
  auto *made = static_cast<FixWallHistory *>(lmp->modify->add_fix(ID + " all " + STYLE, 0));
  if (!known.empty()) *made->history_ = known;
  return made->history_;
}

void FixWallHistory::close(LAMMPS_NS::LAMMPS *lmp) {
  lmp->modify->delete_fix(ID);
}

} // namespace rbse2d_lammps
