import { type CanActivate, type ExecutionContext, HttpException, HttpStatus } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';

/** Nest also reads forms, which is what `curl -d` claims to send and what any web page can make a browser send. */
export class JsonOnly implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const { body, headers } = context.switchToHttp().getRequest<FastifyRequest>();
    if (body === undefined || /^application\/json\b/i.test(headers['content-type'] ?? '')) return true;
    throw new HttpException('send the body with Content-Type: application/json', HttpStatus.UNSUPPORTED_MEDIA_TYPE);
  }
}
