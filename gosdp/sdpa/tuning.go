package sdpa

// Buffers and threads.
const (
	// bufferSize is the number of bytes that are read or written at once. It makes system calls rare, and still
	// fits the L2 cache.
	bufferSize = 64 << 10
	// chunkSize is the number of bytes of text in one parallel task. It is a multiple of bufferSize, and small
	// enough for a file of a megabyte to use several threads.
	chunkSize = 256 << 10
	// mostThreads bounds the threads of the parser. Each has its own buffer, and the sorting that
	// follows is serial.
	mostThreads = 8
	// pageSize is the step in which a stream is loaded into memory, so that nothing is copied as it grows.
	pageSize = 64 << 10
	// Asking for the free memory is slow, so it is checked only once in so many pages of a stream.
	pagesBetweenChecks = 1024
	// leastHugePageBytes is the size from which the entries are put on huge pages. The faults of small pages can take as
	// long as the parsing. But a short table mostly gets small pages that were just freed, which come sooner than huge ones.
	leastHugePageBytes = 16 << 20
)

// Guards against input that is not a problem. Compressed data may unpack to
//
//	freeExpansion + maxExpansion·(bytes read so far) + headerExpansion·(size of the file).
const (
	// freeExpansion bytes of text harm no machine, however well they are compressed.
	freeExpansion = 32 << 20
	// maxExpansion is well above the factor of 3 to 30 by which real files shrink.
	maxExpansion = 100
	// headerExpansion allows for a long line of equal costs, which shrinks far more than the entries after it.
	headerExpansion = 4
	// maxWord is the length from which a word is refused. The exact decimal expansion of any float64 is shorter.
	maxWord = 2000
)

// Recognising the content.
const (
	// headSize is the number of bytes from which the encoding and the line ends are recognised. The first line end
	// of nearly any file is among them.
	headSize = 4096
	// Once a file has more numbers than the dense form, it is sparse or it is broken. Its first surveyedLines lines
	// suffice to tell which form an error should speak of.
	surveyedLines = 100
	// The two triangles of a dense matrix may differ by symmetryTolerance, relatively, since a program may have
	// computed them separately.
	symmetryTolerance = 1e-12
)

// Sorting.
const (
	// Up to fewEntries entries are sorted by comparisons, which is faster than setting up a counting sort.
	fewEntries = 12
	// A counting sort takes time for every value in the range of the keys, so it is used only if there are at most
	// mostKeysPerEntry values for each entry.
	mostKeysPerEntry = 8
)
