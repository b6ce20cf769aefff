// Package db3 reads the SQLite files of rosbag2.
package db3

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Magic starts a file.
const Magic = "SQLite format 3\x00"

// File is a database that is open for reading. It implements [store.File].
type File struct {
	db     *sql.DB
	conn   *sql.Conn
	tables map[string]bool
	topics []*store.Topic
	byID   map[int64]*store.Topic
	distro string
	flaw   string
}

// Open reads the topics of a database. It changes nothing in the database.
func Open(ctx context.Context, path string) (*File, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// A database that is called immutable needs no lock files, so it opens in a read-only folder. But
	// then SQLite passes over the write-ahead log, in which a killed recorder leaves its last messages.
	if log, err := os.Stat(path + "-wal"); err != nil || log.Size() == 0 {
		return open(ctx, path, "immutable=1")
	}
	if f, err := open(ctx, path, "mode=ro"); err == nil {
		f.flaw = "it was not closed: the recording was interrupted"
		return f, nil
	}
	f, err := open(ctx, path, "immutable=1")
	if err == nil {
		f.flaw = "its write-ahead log cannot be read, so the last messages are missing: is the folder read-only?"
	}
	return f, err
}

func open(ctx context.Context, path, mode string) (*File, error) {
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: mode}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return nil, err
	}
	f := &File{db: db, tables: map[string]bool{}, byID: map[int64]*store.Topic{}}
	if f.conn, err = db.Conn(ctx); err != nil {
		return nil, errors.Join(explain(err), db.Close())
	}
	if err := f.readTables(ctx); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// explain marks the errors that are the file's fault.
func explain(err error) error {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		switch failure.Code() & 0xff {
		case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_TOOBIG, sqlite3.SQLITE_ERROR:
			return fmt.Errorf("%w: %w", store.ErrDamaged, err)
		}
	}
	return err
}

func (f *File) readTables(ctx context.Context) error {
	if _, err := sqlite.Limit(f.conn, sqlite3.SQLITE_LIMIT_LENGTH, store.MaxBlockSize); err != nil {
		return err
	}
	// With a writable schema SQLite reads a file that is shorter than its header says, up to the cut.
	if _, err := f.conn.ExecContext(ctx, "PRAGMA trusted_schema = OFF; PRAGMA writable_schema = ON"); err != nil {
		return explain(err)
	}
	// Only plain tables count: a view or a generated column could compute for ever.
	const plainTables = `SELECT name FROM sqlite_master m WHERE type = 'table' AND rootpage > 0
		AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo(m.name) WHERE hidden)`
	if err := f.eachRow(ctx, plainTables, func(row map[string]string) { f.tables[row["name"]] = true }); err != nil {
		return err
	}
	if !f.tables["topics"] || !f.tables["messages"] {
		return fmt.Errorf("%w: the database lacks rosbag2's tables of topics and messages", store.ErrDamaged)
	}
	definitions := map[string]map[string]string{}
	return errors.Join(
		f.eachOf(ctx, "schema", func(row map[string]string) { f.distro = row["ros_distro"] }),
		f.eachOf(ctx, "message_definitions", func(row map[string]string) { definitions[row["topic_type"]] = row }),
		f.eachOf(ctx, "topics", func(row map[string]string) {
			id, _ := strconv.ParseInt(row["id"], 10, 64) // an integer primary key
			definition := definitions[row["type"]]
			f.byID[id] = &store.Topic{
				Name: row["name"], Type: row["type"], Format: row["serialization_format"], QoS: row["offered_qos_profiles"],
				Hash:     cmp.Or(row["type_description_hash"], definition["type_description_hash"]),
				Encoding: definition["encoding"], Definition: definition["encoded_message_definition"],
			}
			f.topics = append(f.topics, f.byID[id])
		}))
}

// eachOf reads a table if it exists. The columns are taken by name, since each release has added some.
func (f *File) eachOf(ctx context.Context, table string, use func(map[string]string)) error {
	if !f.tables[table] {
		return nil
	}
	return f.eachRow(ctx, "SELECT * FROM "+table, use)
}

func (f *File) eachRow(ctx context.Context, query string, use func(map[string]string)) error {
	rows, err := f.conn.QueryContext(ctx, query)
	if err != nil {
		return explain(err)
	}
	defer rows.Close()
	names, err := rows.Columns()
	if err != nil {
		return err
	}
	const rowOverhead = 512
	for size := 0; rows.Next(); size += rowOverhead {
		values := make([]any, len(names))
		for i := range values {
			values[i] = new(sql.NullString)
		}
		if err := rows.Scan(values...); err != nil {
			return err
		}
		row := map[string]string{}
		for i, name := range names {
			row[name] = values[i].(*sql.NullString).String
			size += len(row[name])
		}
		if size > store.MaxTopicBytes {
			return fmt.Errorf("%w: its topics and definitions take more than the limit of %d bytes", store.ErrDamaged, store.MaxTopicBytes)
		}
		use(row)
	}
	return explain(rows.Err())
}

// Topics returns the rows of the table of topics.
func (f *File) Topics() []*store.Topic { return f.topics }

// Distro returns the distribution that the schema table names.
func (f *File) Distro() string { return f.distro }

// Flaw tells of a write-ahead log that was left behind, and after Contents of damage.
func (f *File) Flaw() string { return f.flaw }

// Close closes the database.
func (f *File) Close() error { return errors.Join(f.conn.Close(), f.db.Close()) }

// Times looks both ends up in the index of times. SQLite does that only for a lone min or max.
func (f *File) Times(ctx context.Context) (store.Tally, error) {
	var first, last sql.NullInt64
	row := f.conn.QueryRowContext(ctx, "SELECT (SELECT min(timestamp) FROM messages), (SELECT max(timestamp) FROM messages)")
	if err := row.Scan(&first, &last); err != nil || !first.Valid {
		return store.Tally{}, explain(err)
	}
	return store.Tally{Count: 1, Start: first.Int64, End: last.Int64}, nil
}

// Contents counts the messages that can be read.
func (f *File) Contents(ctx context.Context) (store.Contents, error) {
	contents := store.Contents{PerTopic: map[*store.Topic]int64{}}
	for message, err := range f.query(ctx, "SELECT topic_id, timestamp, NULL FROM messages") {
		switch {
		case errors.Is(err, store.ErrDamaged):
			f.flaw = err.Error()
		case err != nil:
			return contents, err
		default:
			contents.Add(message.Received)
			contents.PerTopic[message.Topic]++
		}
	}
	return contents, nil
}

// Messages yields the selected messages in order of reception, up to the first damage.
func (f *File) Messages(ctx context.Context, query store.Query) iter.Seq2[store.Message, error] {
	var ids []string
	for id, topic := range f.byID {
		if query.Want(topic) {
			ids = append(ids, strconv.FormatInt(id, 10))
		}
	}
	selection := fmt.Sprintf("WHERE timestamp BETWEEN %d AND %d AND topic_id IN (%s)", query.From, query.Until, strings.Join(ids, ","))
	return func(yield func(store.Message, error) bool) {
		started := false
		for message, err := range f.query(ctx, "SELECT topic_id, timestamp, data FROM messages "+selection+" ORDER BY timestamp, id") {
			if !started && errors.Is(err, store.ErrDamaged) {
				// The index of times may be what was cut off. The rows lie in the order of their writing.
				f.query(ctx, "SELECT topic_id, timestamp, data FROM messages NOT INDEXED "+selection)(yield)
				return
			}
			started = true
			if !yield(message, err) {
				return
			}
		}
	}
}

// query yields rows of a topic's id, a time and data.
func (f *File) query(ctx context.Context, query string) iter.Seq2[store.Message, error] {
	return func(yield func(store.Message, error) bool) {
		rows, err := f.conn.QueryContext(ctx, query)
		if err != nil {
			yield(store.Message{}, explain(err))
			return
		}
		defer rows.Close()
		var id, time int64
		var data sql.RawBytes
		for rows.Next() {
			if err := rows.Scan(&id, &time, &data); err != nil {
				yield(store.Message{}, cmp.Or(ctx.Err(), fmt.Errorf("%w: a row of messages: %w", store.ErrDamaged, err)))
				return
			}
			topic := f.byID[id]
			if topic != nil && !yield(store.Message{Topic: topic, Received: time, Sent: time, Data: data}, nil) {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(store.Message{}, explain(err))
		}
	}
}
