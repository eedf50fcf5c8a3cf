namespace Usbp.Controllers;

/// <summary>Infers a resume, for which gadgetfs has no event, from data that moved.</summary>
/// <remarks>
/// Only a call that began during the suspension counts. An earlier one may have ended before it, and been noticed late by its thread.
/// </remarks>
/// <param name="isSuspended">Whether the bus is taken to be suspended.</param>
/// <param name="onEvidence">Called, on an endpoint's thread, when <see cref="HasResumed"/> may have become true.</param>
internal sealed class ResumeDetector(Func<bool> isSuspended, Action onEvidence)
{
    private const int None = 0;

    private int latest;
    private volatile int ended;

    public bool HasResumed => isSuspended() && ended == Volatile.Read(ref latest);

    /// <summary>The suspension in which a call begins now, to be given to <see cref="OnMoved"/>.</summary>
    public int Current => isSuspended() ? Volatile.Read(ref latest) : None;

    /// <summary>Called before the bus is taken to be suspended.</summary>
    public void OnSuspending() => Interlocked.Increment(ref latest);

    public void OnMoved(int begunIn)
    {
        if (begunIn != None && begunIn == Volatile.Read(ref latest))
        {
            ended = begunIn;
            onEvidence();
        }
    }
}
