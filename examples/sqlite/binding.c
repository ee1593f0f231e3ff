/* SQLite for `sqlite@database.iw`. Ironwall knows a connection by its slot, never by its address. */

#include <sqlite3.h>
#include <stddef.h>

#include "iw_value_abi.h"

enum { SLOTS = 16 };

static struct {
  sqlite3 *database;
  sqlite3_stmt *query;
} slots[SLOTS];

/* The slot, or -1. */
iw_value_t _sqlite_clang_open_3ce25bce(iw_value_t path) {
  for (int slot = 0; slot < SLOTS; slot++) {
    if (slots[slot].database) continue;
    if (sqlite3_open(iw_s3_bytes(path), &slots[slot].database) == SQLITE_OK) return iw_from_i64(slot);
    sqlite3_close(slots[slot].database);
    slots[slot].database = NULL;
    break;
  }
  return iw_from_i64(-1);
}

static int slot_of(iw_value_t handle) { return (int)((uint64_t)iw_as_i64(handle) % SLOTS); }

iw_value_t _sqlite_clang_close_4326c81a(iw_value_t handle) {
  int slot = slot_of(handle);
  sqlite3_finalize(slots[slot].query);
  sqlite3_close(slots[slot].database);
  slots[slot].query = NULL;
  slots[slot].database = NULL;
  return iw_from_i64(0);
}

/* Makes `sql` the connection's query, with `values` for its parameters. */
iw_value_t _sqlite_clang_prepare_4be4089d(iw_value_t handle, iw_value_t sql, iw_value_t values) {
  int slot = slot_of(handle);
  sqlite3_finalize(slots[slot].query);
  slots[slot].query = NULL;
  int status = sqlite3_prepare_v2(slots[slot].database, iw_s3_bytes(sql), -1, &slots[slot].query, NULL);
  for (int index = 0; status == SQLITE_OK && index < iw_array_s3_length(values); index++) {
    iw_value_t value = iw_array_s3_get(values, index);
    /* The bytes last only as long as this call, so SQLite must copy them. */
    status = sqlite3_bind_text(slots[slot].query, index + 1, iw_s3_bytes(value), (int)iw_s3_length(value), SQLITE_TRANSIENT);
  }
  return iw_from_i64(status == SQLITE_OK);
}

/* 1 at a row, 0 at the end, and -1 after an error. */
iw_value_t _sqlite_clang_step_fadb2d5c(iw_value_t handle) {
  int status = sqlite3_step(slots[slot_of(handle)].query);
  return iw_from_i64(status == SQLITE_ROW ? 1 : status == SQLITE_DONE ? 0 : -1);
}

iw_value_t _sqlite_clang_row_8f9908a2(iw_value_t handle) {
  sqlite3_stmt *query = slots[slot_of(handle)].query;
  iw_value_t row = iw_make_array_s3(sqlite3_column_count(query));
  for (int column = 0; column < sqlite3_column_count(query); column++) {
    const unsigned char *text = sqlite3_column_text(query, column);
    iw_array_s3_set(row, column, iw_make_s3_bytes(text, sqlite3_column_bytes(query, column)));
  }
  return row;
}

iw_value_t _sqlite_clang_error_b21b3a58(iw_value_t handle) {
  return iw_make_s3(sqlite3_errmsg(slots[slot_of(handle)].database));
}
